// The entries that this phone holds, in IndexedDB. An entry is `waiting`, `refused`, or `sent` and not yet followed up.
// Entries outlive an upgrade of the server, so a later version must be able to send what an earlier one stored.
const otherTabs = globalThis.BroadcastChannel && new BroadcastChannel("muhur.unsent");
let changed = () => {};

export function onChange(listener) {
  changed = listener;
  if (otherTabs) otherTabs.onmessage = listener;
}

// In the order of entering, whatever the clock did meanwhile.
export const all = () => transact("readonly", (store) => store.getAll()).catch(() => []);

export const add = (entry) => write((store) => store.add(entry));

export const remove = (id) => write((store) => store.delete(id));

// Another tab may have discarded the entry, or heard that it was sent.
export function update(id, change) {
  return write((store) => {
    const reading = store.get(id);
    reading.onsuccess = () => reading.result && reading.result.state !== "sent" && store.put({ ...reading.result, ...change });
    return reading;
  });
}

async function write(work) {
  const result = await transact("readwrite", work);
  otherTabs?.postMessage(null);
  changed();
  return result;
}

// Safari drops the connection of a page in the background, so each transaction opens its own.
function transact(mode, work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("muhur", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("entries", { keyPath: "id", autoIncrement: true });
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      try {
        const transaction = opening.result.transaction("entries", mode, { durability: "strict" });
        const request = work(transaction.objectStore("entries"));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
      } catch (error) {
        reject(error);
      } finally {
        opening.result.close();
      }
    };
  });
}
