// The role that a verified token gives. Each issuer has its own place for it.

import type { JWTPayload } from "jose";
import { fieldOf } from "../language/paths.ts";
import { ROLES, type Role } from "../shared/caller.ts";
import type { Json } from "../shared/values.ts";

/** `stepwise:run`, or `Stepwise.Run` as Entra's roles are written, also behind an application's URI. */
const QUALIFIED = /(?:^|\/)stepwise[:._-](\w+)$/i;

function namesAt(claims: JWTPayload, ...path: string[]): string[] {
  const claim = path.reduce<Json | undefined>(fieldOf, claims as Json);
  return [claim].flat().flatMap((text) => (typeof text === "string" ? text.split(" ") : []));
}

/** The widest role that any claim names. */
export function roleIn(claims: JWTPayload, audience: string): Role | undefined {
  const forAudience = [
    ...["scope", "scp", "roles", "permissions"].flatMap((claim) => namesAt(claims, claim)),
    ...namesAt(claims, "resource_access", audience, "roles"),
  ];
  // A Keycloak realm's roles are shared by all its applications, so its plain `admin` may be another's.
  const ofRealm = namesAt(claims, "realm_access", "roles").filter((name) => name !== "admin");
  const prefixes = ["", `${audience.replace(/\/$/, "")}/`, `api://${audience}/`];
  const names = [...forAudience, ...ofRealm];
  const isNamed = (role: Role, name: string): boolean =>
    QUALIFIED.exec(name)?.[1]?.toLowerCase() === role || prefixes.some((prefix) => name === prefix + role);
  return ROLES.findLast((role) => names.some((name) => isNamed(role, name)));
}
