name: Release
goal: Release notes that a person has approved
enforce: true
max_agent_calls: 3

triggers:
  - id: push
    webhook: true
    if: event.body.ref == 'refs/heads/main'
    inputs:
      commit: "{{event.body.head_commit.message}}"

inputs:
  commit: { type: string, description: The message of the commit that was pushed }
outputs: [notes]

steps:
  - id: write
    action: compose
    description: "Write one sentence of release notes for this commit: {{commit}}"
    save_result_as: notes

  - id: check
    action: shell
    command: [node, notes.mjs, check, "{{notes}}"]

  - id: tell
    action: notify
    channel: team
    message: "The notes passed their check: {{notes}}"

  - id: gate
    action: approval
    message: "Publish these notes? {{notes}}"

  - id: publish
    action: shell
    command: [node, notes.mjs, publish, "{{notes}}"]
