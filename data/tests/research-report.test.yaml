workflow: ../workflows/research-report.json
cases:
  - name: a supported draft is the report
    inputs: &inputs { question: Why is the sky blue? }
    mocks: { plan: [Light, Air], draft: Air scatters blue light, check: { unsupported: [] } }
    expect: { status: completed, skips: [revise, caveat], variables: { report: Air scatters blue light } }
  - name: a claim that two revisions cannot support gets a caveat
    inputs: *inputs
    mocks:
      plan: [Light, Air]
      look_up#2: { $error: No source }
      check: &doubtful { unsupported: [It reflects the sea] }
      recheck: *doubtful
    expect: { status: completed, visits: [revise, recheck, caveat] }
