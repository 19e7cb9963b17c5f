name: Newsletter
goal: A short letter that repeats nothing

triggers:
  - id: weekly
    schedule: "0 9 * * MON"
    timezone: Europe/Berlin

memory:
  last_sent: never

steps:
  - id: write
    action: compose
    description: "Write the newsletter. The last one went out: {{memory.last_sent}}"
    save_result_as: letter

  - id: send
    action: notify
    channel: team
    message: "{{letter}}"

  - id: note
    action: remember
    key: last_sent
    value: "{{event.time | default: 'by hand'}}"
