workflow: ../workflows/release-checklist.json
cases:
  - name: a green release is published and announced
    inputs: &inputs { version: 1.2.0 }
    mocks: { test: { failures: [] }, verify: { works: true, evidence: It installs } }
    expect: { status: completed, visits: [approve, publish, announce], skips: [roll_back] }
  - name: a failing test stops the release before the approval
    inputs: *inputs
    mocks: { test: { failures: [login] } }
    expect: { status: failed, skips: [approve, publish] }
  - name: a denied release is not published
    inputs: *inputs
    mocks: { test: { failures: [] }, approve: false }
    expect: { status: failed, skips: [publish] }
  - name: a release that does not work is rolled back
    inputs: *inputs
    mocks: { test: { failures: [] }, verify: { works: false, evidence: It crashes } }
    expect: { status: failed, visits: [roll_back, failed], skips: [announce] }
