workflow: ../workflows/data-pipeline.json
cases:
  - name: rows that add up are loaded
    inputs: &inputs { source: orders.csv, destination: orders }
    mocks: &clean
      extract: { rows: 100, notes: "" }
      clean: { kept: 98, rejected: 2 }
      load: { rows: 98 }
    expect: { status: completed, visits: [report, tidy], skips: [undo] }
  - name: a load that loses rows is undone
    inputs: *inputs
    mocks: { <<: *clean, load: { rows: 90 } }
    expect: { status: failed, visits: [undo, failed, tidy], skips: [report] }
  - name: too many rejected rows stop the load
    inputs: *inputs
    mocks: { <<: *clean, clean: { kept: 80, rejected: 20 } }
    expect: { status: failed, visits: [quality], skips: [load] }
  - name: an empty source fails at once
    inputs: *inputs
    mocks: { extract: { rows: 0, notes: "" } }
    expect: { status: failed, path: [extract, empty, tidy] }
