// The visitor's passkey, by WebAuthn. The server prepares all that is asked, with bytes written in base64url.
import { Trouble, say } from "./page.js";

const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (char) => char.charCodeAt(0));
const encode = (buffer) => btoa(String.fromCharCode(...new Uint8Array(buffer))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
const withIds = (credentials = []) => credentials.map((credential) => ({ ...credential, id: decode(credential.id) }));

// Older phones lack the browser's own conversions from and to JSON.
export async function ask({ create, get }, progress) {
  if (!window.PublicKeyCredential) throw new Trouble(say("noPasskeys"));
  progress(say("unlock"));
  const publicKey = { ...(create ?? get), challenge: decode((create ?? get).challenge) };
  if (create) Object.assign(publicKey, { user: { ...create.user, id: decode(create.user.id) }, excludeCredentials: withIds(create.excludeCredentials) });
  else publicKey.allowCredentials = withIds(get.allowCredentials);
  let credential;
  try {
    credential = await navigator.credentials[create ? "create" : "get"]({ publicKey });
  } catch (error) {
    const words = { NotAllowedError: create ? "passkeyNotMade" : "passkeyNotUsed", InvalidStateError: "passkeyExists" };
    throw new Trouble(say(words[error.name] ?? "passkeyFailed", error));
  }
  const parts = create ? ["clientDataJSON", "attestationObject"] : ["clientDataJSON", "authenticatorData", "signature"];
  const response = Object.fromEntries(parts.map((part) => [part, encode(credential.response[part])]));
  return JSON.stringify({ id: credential.id, rawId: credential.id, type: credential.type, response });
}
