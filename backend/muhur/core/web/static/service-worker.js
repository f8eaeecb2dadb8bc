// Saves the pages that a manifest names, and shows them when the network fails or hangs. It never sees a form.
const CACHE = "muhur.saved", MANIFEST = "/app/saved-manifest";
const STARTS = ["/app", "/app/staff"];
const SHORT_WAIT = 3000, LONG_WAIT = 15_000, REFRESH_AFTER = 5 * 60_000, EXPIRE_AFTER = 7 * 24 * 3600_000;
const STATIC_FILE = /"(?:\/app\/static|\.)\/([\w.-]+)"/g;

const clientsWithACopy = new Set();
let saving = Promise.resolve(), signalSeenAt = 0;

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

addEventListener("message", (event) => {
  const { manifest, changed, hasSignal } = event.data, reply = (answer) => event.ports[0].postMessage(answer);
  if (hasSignal) return reply((signalSeenAt = Date.now()));
  saving = saving.then(() => save(manifest, changed)).catch(() => false).then(reply);
  event.waitUntil(saving);
});

addEventListener("fetch", (event) => {
  const { method, mode, url } = event.request, path = new URL(url).pathname;
  if (method !== "GET") return;
  if (mode !== "navigate") return path.startsWith("/app/static/") && event.respondWith(staticFile(event, path));
  if (STARTS.includes(path) || /^\/app\/(staff|language)\//.test(path)) event.respondWith(page(event, path));
});

async function page(event, path) {
  const manifest = await (await saved(MANIFEST))?.json();
  if (!manifest) return fetch(event.request);
  const copy = await saved(path), isStart = STARTS.includes(path), fetching = fetch(event.request);
  if (copy) event.waitUntil(update(path, fetching).catch(() => {}));

  // A page that has just reached the server knows that a late answer is no lost signal.
  const isHurried = (copy || isStart) && Date.now() - signalSeenAt > SHORT_WAIT;
  const isOurs = isStart || `${path}/`.startsWith(`${manifest.home}/`);
  const response = await within(fetching, isHurried ? SHORT_WAIT : isOurs ? LONG_WAIT : null);
  if (response && !(isHurried && isDown(response))) return response;
  if (isStart) return Response.redirect(manifest.home);
  const shown = copy ?? (await saved(manifest.fallback));
  if (!shown) return fetching;
  clientsWithACopy.add(event.resultingClientId);
  const savedAt = Number(shown.headers.get("X-Saved-At")), madeAt = Date.parse(shown.headers.get("Date")) || savedAt;
  const html = (await shown.text()).replace("<html", `<html data-saved-at="${savedAt}" data-made-at="${madeAt}"`);
  return new Response(html, { headers: shown.headers });
}

async function staticFile({ request, clientId }, path) {
  const copy = await saved(path);
  if (!copy) return fetch(request);
  const response = !clientsWithACopy.has(clientId) && (await within(fetch(request), SHORT_WAIT));
  if (response && !isDown(response)) return response;
  clientsWithACopy.add(clientId);
  return copy;
}

const isDown = (response) => response.status >= 502;

// Null if the server is out of reach. A page counts once all of it has arrived.
function within(fetching, milliseconds) {
  const answered = fetching.then(async (response) => {
    if (milliseconds) await response.clone().arrayBuffer();
    return response;
  });
  const late = new Promise((resolve) => milliseconds && setTimeout(resolve, milliseconds, null));
  return Promise.race([answered.catch(() => null), late]);
}

async function saved(path) {
  const copy = await caches.match(path, { cacheName: CACHE }).catch(() => null);
  if (!copy || age(copy) < EXPIRE_AFTER) return copy;
  await (path === MANIFEST ? caches.delete(CACHE) : (await caches.open(CACHE)).delete(path));
  return null;
}

const age = (copy) => Date.now() - copy.headers.get("X-Saved-At");

// The cache is opened before the answer comes. If a sign-out deletes it meanwhile, what is put there is gone too.
async function update(path, fetching) {
  const [cache, response] = await Promise.all([caches.open(CACHE), fetching.then((answer) => answer.clone())]);
  if (response.ok) await put(cache, path, await response.text(), response.headers);
  else if (response.status >= 400 && response.status < 500) await cache.delete(path);
}

// Whether every page is saved. One that was saved minutes ago is fetched again only if it is among `changed`.
async function save(address, changed) {
  const cache = await caches.open(CACHE), response = await get(address, "application/json");
  if (response.status === 403) await caches.delete(CACHE);
  if (!response.ok) return false;
  const { csrf, ...manifest } = await response.json(), before = await (await cache.match(MANIFEST))?.json();
  const paths = [manifest.home, manifest.fallback, ...manifest.pages], files = new Set();
  for (const request of await cache.keys()) {
    const path = new URL(request.url).pathname, isWanted = paths.includes(path) && before?.staff === manifest.staff;
    if (!isWanted && path !== MANIFEST && !path.startsWith("/app/static/")) await cache.delete(request);
  }
  await put(cache, MANIFEST, JSON.stringify(manifest));

  let isComplete = true;
  for (const path of paths) {
    const copy = !changed.includes(path) && (await cache.match(path));
    const isFresh = copy && Math.abs(age(copy)) < REFRESH_AFTER;
    if (isFresh && (await copy.text()).includes(`<html lang="${manifest.language}"`)) continue;
    isComplete = (await saveWithItsFiles(cache, path, files)) && isComplete;
  }
  return isComplete;
}

// A page is saved after its scripts and styles, so that a save that is cut short leaves no page that cannot work.
async function saveWithItsFiles(cache, path, files) {
  const response = await get(path, "*/*");
  if (!response.ok) return false;
  const text = await response.text();
  for (const [, name] of text.matchAll(STATIC_FILE)) {
    if (files.has(name)) continue;
    files.add(name);
    if (!(await saveWithItsFiles(cache, `/app/static/${name}`, files))) throw new Error(`${name} is missing`);
  }
  await put(cache, path, text, response.headers);
  return true;
}

const get = (path, Accept) => fetch(path, { headers: { Accept }, redirect: "error", signal: AbortSignal.timeout(LONG_WAIT) });

function put(cache, path, text, received) {
  const headers = new Headers(received);
  for (const name of ["Content-Length", "Content-Encoding", "Vary"]) headers.delete(name);
  headers.set("X-Saved-At", Date.now());
  return cache.put(path, new Response(text, { headers }));
}
