// Sends what waits on this phone. The server knows an entry by its key, so sending one twice does no harm.
import { manifest, say, staff } from "./offline-settings.js";
import * as store from "./unsent-store.js";

const ASKING_MILLISECONDS = 8000, STALLED_MILLISECONDS = 45_000;
// These refuse the sign-in, the transfer or the moment, and not the entry.
const TRY_AGAIN = [400, 401, 403, 408, 421, 429];

// Who is signed in now, which need not be whom this page was made for. Null with no signal.
export async function signIn() {
  try {
    const signal = AbortSignal.timeout(ASKING_MILLISECONDS);
    const response = await fetch(manifest, { headers: { Accept: "application/json" }, signal });
    return response.ok ? await response.json() : [401, 403].includes(response.status) ? { staff: null } : null;
  } catch {
    return null;
  }
}

// The token belongs to one sign-in, so the server refuses an entry if someone else has signed in since we asked.
// Returns the pages whose entries were sent.
export async function sendAll(signedIn) {
  const held = new Set(), sent = [];
  const isNext = (entry) => entry.state === "waiting" && entry.staff === staff && !held.has(entry.page);
  for (let entry; signedIn.staff === staff && (entry = (await store.all()).find(isNext)); ) {
    const outcome = await send(entry, signedIn.csrf);
    if (outcome) await store.update(entry.id, outcome);
    else held.add(entry.page);
    if (outcome?.state === "sent") sent.push(entry.page);
  }
  return sent;
}

async function send(entry, csrf) {
  const data = new FormData(), waited_ms = Math.max(0, Date.now() - entry.at);
  for (const [name, value] of Object.entries({ ...entry.fields, csrf, key: entry.key, waited_ms })) data.set(name, value);
  for (const { field, bytes, name, type } of entry.files) data.set(field, new Blob([bytes], { type }), name);
  const { status, response } = await post(entry.action, data);
  if (status === 200 && response?.location) {
    return { state: "sent", sentAt: Date.now(), location: response.location, fields: {}, files: [] };
  }
  if (status === 413) return { state: "refused", reason: response?.detail ?? say("tooLarge") };
  const isRefused = status >= 400 && status < 500 && !TRY_AGAIN.includes(status) && response?.code !== "collision";
  return isRefused && response?.detail ? { state: "refused", reason: response.detail, field: response.field } : null;
}

// A photo may take minutes on a weak signal. Unlike fetch, XMLHttpRequest shows whether it is still moving.
function post(action, data) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    let timer;
    const moved = () => {
      clearTimeout(timer);
      timer = setTimeout(() => request.abort(), STALLED_MILLISECONDS);
    };
    request.upload.onprogress = moved;
    request.onloadend = () => {
      clearTimeout(timer);
      resolve(request);
    };
    request.open("POST", action);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.send(data);
    moved();
  });
}
