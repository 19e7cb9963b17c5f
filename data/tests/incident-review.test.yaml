workflow: ../workflows/incident-review.json
cases:
  - name: open questions go to the user, and customers get a notice
    inputs: { incident: The shop was down }
    mocks:
      timeline: { events: [The disk filled], questions: [Who was paged?] }
      impact: { summary: No orders for an hour, customers_affected: true }
      causes: [No alarm, No rotation of logs]
    expect: { status: completed, visits: [ask, notice], variables: { actions.length: 2 } }
  - name: an inner incident with a clear timeline needs neither
    inputs: { incident: The build was down }
    mocks:
      timeline: { events: [A token expired], questions: [] }
      impact: { summary: No builds, customers_affected: false }
    expect: { status: completed, skips: [ask, notice] }
