// Everything that the first real request needs, loaded then so that a server starts quickly.
export { callTool } from "./call-tool.ts";
export { getPrompt, listPrompts } from "./prompts.ts";
export { listResources, RESOURCE_TEMPLATES, readResource } from "./resources.ts";
export { getSkill, listSkills } from "./skills.ts";
