workflow: ./change.json
cases:
  - name: a plan is signed off
    inputs: { ticket: OPS-1 }
    expect: { status: completed, path: [plan, planned, sign-off, unlock] }
  - name: a denial still unlocks
    inputs: { ticket: OPS-1 }
    mocks: { sign-off: false }
    expect: { status: failed, visits: [unlock] }
