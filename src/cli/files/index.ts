// The parsers of every format load with this module, so commands import it on use.
export { withFileCatalog } from "../../catalog/files/file-catalog.ts";
export { importFiles } from "../../catalog/files/import-files.ts";
export { findTarget, withReadOnlyCatalog } from "../../catalog/files/target.ts";
export { isReadable, readWorkflowFile, readWorkflowFiles, reviewFile } from "../../catalog/files/workflow-file.ts";
