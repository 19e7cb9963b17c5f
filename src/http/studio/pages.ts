import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { Hono } from "hono";
import { etag } from "hono/etag";
import { secureHeaders } from "hono/secure-headers";
import { PACKAGE_ROOT } from "../../shared/package.ts";

/** Every file that is served, so no request ever names a path. */
const FILES = [
  { path: "/", name: "index.html", type: "text/html" },
  { path: "/app.js", name: "app.js", type: "text/javascript" },
  { path: "/app.css", name: "app.css", type: "text/css" },
  { path: "/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];
const NONE = ["'none'"];
const SELF = ["'self'"];

/** The web app's files. They hold no data, so they need no credential. */
export function studioPages(): Hono {
  const pages = new Hono();
  const headers = secureHeaders({
    contentSecurityPolicy: {
      defaultSrc: NONE,
      scriptSrc: SELF,
      styleSrc: SELF,
      imgSrc: SELF,
      connectSrc: SELF,
      baseUri: NONE,
      formAction: NONE,
      frameAncestors: NONE,
      requireTrustedTypesFor: ["'script'"],
    },
    xFrameOptions: "DENY",
    strictTransportSecurity: false,
  });
  for (const { path, name, type } of FILES) {
    pages.get(path, headers, etag(), async (context) => {
      const text = await readFile(join(PACKAGE_ROOT, "dist", "studio", name), "utf8").catch(() => undefined);
      if (text === undefined) return context.text("Studio has not been built. Run npm run build.", 500);
      return context.body(text, 200, { "content-type": `${type}; charset=utf-8`, "cache-control": "no-cache" });
    });
  }
  return pages;
}
