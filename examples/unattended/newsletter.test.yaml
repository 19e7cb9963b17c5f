workflow: ./newsletter.yaml
cases:
  - name: the time of the letter is remembered
    memory: { last_sent: last Monday }
    event: { time: "2026-01-05T08:00:00.000Z" }
    expect: { status: completed, variables: { memory: { last_sent: "2026-01-05T08:00:00.000Z" } } }
