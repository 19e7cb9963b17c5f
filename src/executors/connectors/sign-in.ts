import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { auth, extractWWWAuthenticateParams } from "@modelcontextprotocol/client";
import { StepwiseError } from "../../shared/errors.ts";
import type { Secrets } from "../../shared/secrets.ts";
import type { ConnectorConfig } from "../config.ts";
import { type CredentialFile, type Credentials, fetchFor, SignInProvider } from "./oauth.ts";

const SIGN_IN_MS = 5 * 60_000;

/** The query with which the browser comes back. A request without the right `state` is not it. */
function callback(listener: Server, state: string): Promise<URLSearchParams | undefined> {
  return new Promise((resolve) => {
    setTimeout(() => resolve(undefined), SIGN_IN_MS).unref();
    listener.on("request", (request, response) => {
      const query = new URLSearchParams(request.url?.split("?")[1]);
      const isOurs = query.get("state") === state;
      response.writeHead(isOurs ? 200 : 400, { "content-type": "text/plain" });
      response.end(
        isOurs
          ? "You can close this tab and go back to Stepwise."
          : "This is not the sign-in that Stepwise is waiting for.",
        () => {
          if (isOurs) resolve(query);
        },
      );
    });
  });
}

/** Signs the user in through their browser. Earlier credentials stay until the new ones are complete. */
export async function signIn(
  config: ConnectorConfig,
  file: CredentialFile,
  secrets: Secrets,
  sendUserTo: (url: URL) => void,
): Promise<void> {
  const { url: serverUrl, oauth = {} } = config;
  if (!serverUrl) throw new StepwiseError("Only a connector with a url has a sign-in.");
  const listener = createServer();
  await once(listener.listen(oauth.callback_port ?? 0, "127.0.0.1"), "listening");
  try {
    let draft: Credentials = {
      url: serverUrl,
      redirect_url: `http://127.0.0.1:${(listener.address() as AddressInfo).port}/callback`,
    };
    const draftFile: CredentialFile = {
      read: () => draft,
      write: (credentials) => {
        draft = credentials;
      },
    };
    const state = randomUUID();
    const provider = new SignInProvider(config, draftFile, secrets, { state, sendUserTo });
    const returned = callback(listener, state);

    // The server's challenge says where its metadata is and which scope it wants.
    const fetchFn = fetchFor(config);
    const challenge = await fetchFn(serverUrl, { method: "POST" });
    const { resourceMetadataUrl, scope } = extractWWWAuthenticateParams(challenge);
    const options = { serverUrl, resourceMetadataUrl, scope: oauth.scope ?? scope, fetchFn };
    await auth(provider, options);
    const query = await returned;
    const authorizationCode = query?.get("code");
    if (!authorizationCode) {
      throw new StepwiseError(
        `The sign-in was not completed (${query?.get("error") ?? "no answer in 5 minutes"}). Sign in again.`,
      );
    }
    await auth(provider, { ...options, authorizationCode, iss: query?.get("iss") ?? undefined });
    file.write(draft);
  } finally {
    listener.close();
  }
}
