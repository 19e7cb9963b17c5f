workflow: ./release.yaml
cases:
  - name: approved notes are published
    inputs: &inputs { commit: Mend the login }
    expect: { status: completed, path: [write, check, tell, gate, publish] }
  - name: notes that fail their check reach nobody
    inputs: *inputs
    mocks: { check: { exit_code: 1, stdout: "", stderr: Too long } }
    expect: { status: failed, skips: [tell, publish] }
