workflow: ../workflows/bug-investigation.json
cases:
  - name: the second suspect is confirmed
    inputs: { symptom: Saving hangs }
    mocks:
      reproduce: { reproduced: true, steps: Save a large file }
      experiment: { $each: [{ confirmed: false, evidence: No lock }, { confirmed: true, evidence: A full queue }] }
      explain: The queue is never drained
    expect:
      { status: completed, visits: [tidy], skips: [ask, hand_over], variables: { report: The queue is never drained } }
  - name: with no cause found, the search is handed over
    inputs: { symptom: Saving hangs }
    mocks:
      reproduce: { reproduced: true, steps: Save a large file }
      experiment: { confirmed: false, evidence: Nothing }
    expect: { status: completed, visits: [hand_over], skips: [explain], variables: { trials.length: 5 } }
  - name: the user is asked once, and then the run gives up
    inputs: { symptom: Saving hangs }
    mocks:
      reproduce: { reproduced: false, steps: Tried three files }
    expect: { status: failed, path: [reproduce, route, ask, reproduce, route, give_up, tidy] }
