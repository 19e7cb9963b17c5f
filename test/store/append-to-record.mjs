// Appends `<name>0`, `<name>1` and so on to one record, as one of several processes. Arguments: folder, name, count.
import { openFolder } from "./samples.mjs";

const [folder, name, count] = process.argv.slice(2);
const store = openFolder(folder);
for (let done = 0; done < Number(count); ) {
  const { version = 0, value = [] } = (await store.readRecord("list", "k")) ?? {};
  if (await store.writeRecord({ kind: "list", key: "k", version: version + 1, value: [...value, name + done] })) done++;
}
