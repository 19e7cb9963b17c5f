import {
  ClientCredentialsProvider,
  type OAuthClientMetadata,
  type OAuthClientProvider,
  type OAuthDiscoveryState,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import type { Secrets } from "../../shared/secrets.ts";
import type { ConnectorConfig } from "../config.ts";

type Tokens = Parameters<OAuthClientProvider["saveTokens"]>[0];
type ClientInformation = Awaited<ReturnType<OAuthClientProvider["clientInformation"]>>;

/** What a sign-in leaves behind. It is only ever sent to the `url` that it was made for. */
export interface Credentials {
  url: string;
  redirect_url: string;
  client?: ClientInformation;
  tokens?: Tokens;
}

/** Where one connector's credentials are kept. They are read afresh each time, as another process may refresh them. */
export interface CredentialFile {
  read(): Credentials | undefined;
  write(credentials: Credentials): void;
}

/** The user's own sign-in. Without `sendUserTo` it can only use and refresh what a sign-in has saved. */
export class SignInProvider implements OAuthClientProvider {
  private verifier = "";
  private discovery?: OAuthDiscoveryState;

  constructor(
    private readonly config: ConnectorConfig,
    private readonly file: CredentialFile,
    private readonly secrets: Secrets,
    private readonly interactive?: { state: string; sendUserTo(url: URL): void },
  ) {}

  get redirectUrl(): string {
    return this.file.read()?.redirect_url ?? "";
  }

  get clientMetadata(): OAuthClientMetadata {
    return {
      client_name: "Stepwise",
      redirect_uris: [this.redirectUrl],
      grant_types: ["authorization_code", "refresh_token"],
      response_types: ["code"],
      token_endpoint_auth_method: this.config.oauth?.client_secret ? "client_secret_basic" : "none",
      scope: this.config.oauth?.scope,
    };
  }

  state(): string {
    return this.interactive?.state ?? "";
  }

  clientInformation(): ClientInformation {
    const { client_id, client_secret } = this.config.oauth ?? {};
    const saved = this.file.read()?.client;
    this.secrets.add(saved?.client_secret);
    return client_id ? { ...saved, client_id, client_secret } : saved;
  }

  saveClientInformation(client: ClientInformation): void {
    // A secret from the configuration stays there.
    this.save({ client: client && this.config.oauth?.client_id ? { ...client, client_secret: undefined } : client });
  }

  tokens(): Tokens | undefined {
    const tokens = this.file.read()?.tokens;
    this.secrets.add(tokens?.access_token);
    this.secrets.add(tokens?.refresh_token);
    return tokens;
  }

  saveTokens(tokens: Tokens): void {
    this.save({ tokens });
  }

  redirectToAuthorization(url: URL): void {
    if (!this.interactive) throw new UnauthorizedError("The sign-in has expired");
    this.interactive.sendUserTo(url);
  }

  saveCodeVerifier(verifier: string): void {
    this.verifier = verifier;
  }

  codeVerifier(): string {
    return this.verifier;
  }

  saveDiscoveryState(discovery: OAuthDiscoveryState): void {
    this.discovery = discovery;
  }

  discoveryState(): OAuthDiscoveryState | undefined {
    return this.discovery;
  }

  private save(fields: Partial<Credentials>): void {
    const saved = this.file.read();
    if (saved) this.file.write({ ...saved, ...fields });
  }
}

/** How a connector authenticates beyond its headers, if it does. */
export function authProviderFor(
  config: ConnectorConfig,
  file: CredentialFile,
  secrets: Secrets,
): OAuthClientProvider | undefined {
  const { client_id: clientId, client_secret: clientSecret, scope, issuer: expectedIssuer, grant } = config.oauth ?? {};
  if (clientId && clientSecret && grant !== "authorization_code") {
    return new (class extends ClientCredentialsProvider {
      override saveTokens(tokens: Tokens): void {
        secrets.add(tokens.access_token);
        super.saveTokens(tokens);
      }
    })({ clientId, clientSecret, scope, expectedIssuer });
  }
  return file.read()?.url === config.url ? new SignInProvider(config, file, secrets) : undefined;
}
