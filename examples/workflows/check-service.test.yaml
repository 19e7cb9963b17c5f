workflow: ./check-service.json
cases:
  - name: the verdict is the output
    inputs: { service: api }
    mocks: { probe: { healthy: false } }
    expect: { status: completed, variables: { health: { healthy: false } } }
