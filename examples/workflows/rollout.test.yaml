workflow: ./rollout.json
cases:
  - name: each service is checked
    inputs: &inputs { ticket: OPS-1, services: [api, web] }
    mocks: { "probe#2": { healthy: false } }
    expect:
      status: completed
      skips: [roll-back]
      variables: { checks: [{ health: { healthy: true } }, { health: { healthy: false } }] }
  - name: a deployment that fails twice is rolled back
    inputs: *inputs
    mocks: { deploy: { $error: The image is missing } }
    expect: { status: failed, visits: [roll-back, give-up, unlock], skips: [each] }
