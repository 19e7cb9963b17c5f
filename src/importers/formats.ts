import { archon } from "./archon/index.ts";
import type { Format } from "./format.ts";
import { goose } from "./goose/index.ts";
import { markdownProcedure } from "./markdown/index.ts";
import { nativeData } from "./native/data.ts";
import { nativeMarkdown } from "./native/markdown.ts";
import { pmc } from "./pmc/index.ts";
import { REFUSED } from "./refused.ts";
import { specKit } from "./spec-kit/index.ts";
import { sweny } from "./sweny/index.ts";
import { swissArmyHammer } from "./swissarmyhammer/index.ts";
import { workRail } from "./workrail/index.ts";

/** The first that recognizes a source reads it, so the ones that take nearly anything come last. */
export const FORMATS: Format[] = [
  specKit,
  ...REFUSED,
  sweny,
  pmc,
  archon,
  goose,
  workRail,
  nativeData,
  nativeMarkdown,
  swissArmyHammer,
  markdownProcedure,
];
