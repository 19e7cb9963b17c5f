workflow: ./triage.yaml
cases:
  - name: an urgent report pages
    inputs: { report: My files are lost }
    mocks: { rate: { severity: 5 } }
    expect: { status: completed, visits: [page], variables: { rating: { severity: 5 } } }
  - name: a small one does not
    inputs: { report: The logo is blurred }
    mocks: { rate: { severity: 1 } }
    expect: { status: completed, skips: [page] }
