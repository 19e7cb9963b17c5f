import {
  auth,
  ClientCredentialsProvider,
  extractWWWAuthenticateParams,
  type OAuthClientMetadata,
  type OAuthClientProvider,
  type OAuthDiscoveryState,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import type { Secrets } from "../../shared/secrets.ts";
import { type ConnectorConfig, clientCredentialsOf } from "../config.ts";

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
  /** Does work that no other process does for this connector at the same time. */
  alone?<T>(work: () => Promise<T>): Promise<T>;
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

  /** The issuer has said `invalid_grant`. Sending that token again could make it revoke a later sign-in too. */
  invalidateCredentials(part: string): void {
    if (part === "tokens") this.save({ tokens: undefined });
  }

  redirectToAuthorization(url: URL): void {
    if (!this.interactive) throw new UnauthorizedError("The sign-in has expired, or could not be renewed");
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

function providerFor(config: ConnectorConfig, file: CredentialFile, secrets: Secrets): OAuthClientProvider | undefined {
  const { scope, issuer: expectedIssuer } = config.oauth ?? {};
  const client = clientCredentialsOf(config);
  if (client) {
    return new (class extends ClientCredentialsProvider {
      override saveTokens(tokens: Tokens): void {
        secrets.add(tokens.access_token);
        super.saveTokens(tokens);
      }
    })({ ...client, scope, expectedIssuer });
  }
  return file.read()?.url === config.url ? new SignInProvider(config, file, secrets) : undefined;
}

const ISSUER_TIMEOUT_MS = 10_000;

/** A gateway may want the connector's headers for its metadata too. No other host gets them. */
export function fetchFor(config: ConnectorConfig): (url: string | URL, init?: RequestInit) => Promise<Response> {
  return (url, init = {}) => {
    const isOwn = new URL(url).origin === new URL(config.url ?? "").origin;
    const headers = new Headers(isOwn ? config.headers : undefined);
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    return fetch(url, { ...init, headers, signal: AbortSignal.timeout(ISSUER_TIMEOUT_MS) });
  };
}

/** Gets a connector's tokens, one at a time. Many issuers take a refresh token only once, so a race would sign the user out. */
export class Authorizer {
  private readonly renewals = new Map<string | undefined, Promise<string>>();

  private constructor(
    readonly provider: OAuthClientProvider,
    private readonly config: ConnectorConfig,
    private readonly file: CredentialFile,
  ) {}

  /** There is none for a connector that has only its headers. */
  static for(config: ConnectorConfig, file: CredentialFile, secrets: Secrets): Authorizer | undefined {
    const provider = config.url ? providerFor(config, file, secrets) : undefined;
    return provider && new Authorizer(provider, config, file);
  }

  /** A token to take the place of one that was refused. */
  renew(refused: string | undefined, challenge: Response): Promise<string> {
    const work = (): Promise<string> => this.newerThan(refused, challenge);
    const isShared = this.provider instanceof SignInProvider;
    const renewal =
      this.renewals.get(refused) ??
      ((isShared && this.file.alone?.(work)) || work()).finally(() => this.renewals.delete(refused));
    this.renewals.set(refused, renewal);
    return renewal;
  }

  private async newerThan(refused: string | undefined, challenge: Response): Promise<string> {
    const current = async (): Promise<string | undefined> => (await this.provider.tokens())?.access_token;
    const held = await current();
    if (held !== undefined && held !== refused) return held;
    const { url: serverUrl = "", oauth } = this.config;
    const { resourceMetadataUrl, scope } = extractWWWAuthenticateParams(challenge);
    // The SDK would put the scope that the server offers before the one that the user chose.
    await auth(this.provider, {
      serverUrl,
      resourceMetadataUrl,
      scope: oauth?.scope ?? scope,
      fetchFn: fetchFor(this.config),
    });
    return (await current()) ?? "";
  }
}
