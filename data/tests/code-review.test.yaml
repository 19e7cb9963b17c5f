workflow: ../workflows/code-review.json
cases:
  - name: a sensitive change with a blocker is sent back
    inputs: { change: HEAD }
    mocks:
      scope: { intent: Check tokens, sensitive: true }
      triage: { blockers: [The expiry is not checked], suggestions: [] }
    expect: { status: completed, visits: [security, request_changes], skips: [accept] }
  - name: a plain change is accepted, also where the tests cannot be run
    inputs: { change: HEAD }
    mocks:
      scope: { intent: Rename a file, sensitive: false }
      tests: { $error: No test runner }
      triage: { blockers: [], suggestions: [] }
    expect: { status: completed, visits: [accept], skips: [security, request_changes] }
