// Studio under `--http`, with one of each thing that its Setup page shows.
import { folderWithConfig } from "./connectors.mjs";
import { startIssuer } from "./issuer.mjs";
import { said, startRemote } from "./remote-connector.mjs";
import { connectHttp, startHttp } from "./server.mjs";
import { apiClient } from "./studio.mjs";

export const MARKUP = "<img src=x onerror=alert(1)>";
/** Every value in the configuration that no page may show begins with this. */
export const HIDDEN = "hidden-";

function tool(definition) {
  return Object.assign(() => said("Done"), { definition });
}

/** A connector that takes only its issuer's tokens. */
async function startGuarded() {
  const issuer = await startIssuer();
  const remote = await startRemote({
    tools: { whoami: tool({}) },
    metadata: { authorization_servers: [issuer.url] },
    intercept({ headers }) {
      if (issuer.accessTokens.has(headers.authorization?.replace("Bearer ", ""))) return undefined;
      return [401, { "www-authenticate": `Bearer resource_metadata="${new URL("/metadata", remote.url)}"` }];
    },
  });
  return remote;
}

/** Each role has a caller of the same name. */
export async function startSetUpStudio() {
  const tools = { look: tool({ description: MARKUP }), write: tool({ annotations: {} }), erase: tool({}) };
  const [notes, guarded] = [await startRemote({ tools }), await startGuarded()];
  const withPassword = `${notes.url.replace("//", `//me:${HIDDEN}password@`)}/${HIDDEN}path?key=${HIDDEN}query`;
  const blurt = "console.error('Bad settings', process.env.PLAIN, process.argv.at(-1)); process.exit(1)";
  const tokenOf = (role) => `${HIDDEN}token-of-${role}`;
  const data = folderWithConfig({
    tokens: ["admin", "run", "read"].map((role) => ({ name: role, role, token: tokenOf(role) })),
    mcpServers: {
      notes: { url: notes.url, headers: { Authorization: `Bearer ${HIDDEN}header` }, deny: ["erase"] },
      guarded: { url: guarded.url },
      mistyped: { url: withPassword },
      crashing: {
        command: process.execPath,
        args: ["-e", blurt, "--", "--api-key", `${HIDDEN}argument`],
        env: { PLAIN: `${HIDDEN}environment` },
      },
    },
    agents: {
      local: { url: withPassword, model: "small", api_key: `${HIDDEN}key` },
      line: { command: `KEY=${HIDDEN}assignment agent`, env: { PLAIN: `${HIDDEN}environment` } },
      absent: { program: "codex", path: "no-such-program" },
    },
    default_agent: "local",
    channels: { team: { url: withPassword, format: "slack" } },
    shell: { allow: ["git"], env: { PLAIN: `${HIDDEN}environment` } },
  });
  const { url } = await startHttp({ data });
  const { origin } = new URL(url);
  return {
    data,
    as: (role) => ({ origin, url: `${origin}/#token=${tokenOf(role)}`, api: apiClient(origin, tokenOf(role)) }),
    modelAs: (role) => connectHttp(url, { token: tokenOf(role) }),
  };
}

/** A workflow that adds its input to its memory, and needs no model. */
export function noteTaker(name) {
  const steps = [{ id: "note", action: "remember", key: "notes", append: "{{note}}" }];
  return { name, inputs: { note: { type: "string" } }, memory: { notes: [] }, steps };
}
