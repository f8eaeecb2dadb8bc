// Looks for a QR code through the camera. Where the browser cannot decode one, the server reads the frames.
import { pause, say } from "./page.js";

const FRAME_SIDE = 1024;
const scanner = document.querySelector("[data-scanner]");
const [button, message, video] = ["button", ".error", "video"].map((part) => scanner.querySelector(part));
const csrf = document.querySelector("[name=csrf]").value;

button.addEventListener("click", async () => {
  button.hidden = message.hidden = true;
  try {
    video.srcObject = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment", width: 1280 } });
    video.hidden = false;
    await video.play();
    await scan(await ownDetector());
  } catch {
    tell(scanner.dataset.noCamera);
  } finally {
    video.srcObject?.getTracks().forEach((track) => track.stop());
    video.hidden = true;
    button.hidden = false;
  }
});

async function ownDetector() {
  const formats = await window.BarcodeDetector?.getSupportedFormats().catch(() => []);
  return formats?.includes("qr_code") ? new BarcodeDetector({ formats: ["qr_code"] }) : null;
}

async function scan(detector) {
  for (const end = Date.now() + 120_000; Date.now() < end; await pause(detector ? 150 : 500)) {
    const seen = await detector?.detect(video).catch(() => (detector = null));
    if (seen?.length === 0) continue;
    // The server also picks among several codes.
    const answer = await (seen?.length === 1 ? ask("", "code", seen[0].rawValue) : ask("/photo", "photo", await frame()));
    if (answer.location) return location.assign(answer.location);
    if (answer.code !== "no_code_seen") return tell(answer.detail);
  }
}

function frame() {
  const scale = Math.min(1, FRAME_SIDE / Math.max(video.videoWidth, video.videoHeight));
  const canvas = Object.assign(document.createElement("canvas"), { width: video.videoWidth * scale, height: video.videoHeight * scale });
  canvas.getContext("2d").drawImage(video, 0, 0, canvas.width, canvas.height);
  return new Promise((made) => canvas.toBlob(made, "image/jpeg", 0.8));
}

function ask(path, name, value) {
  const body = new FormData();
  body.set("csrf", csrf);
  body.set(name, value);
  return fetch(`/app/me/recycling/scan${path}`, { method: "POST", body, headers: { Accept: "application/json" } })
    .then((response) => response.json())
    .catch(() => ({ detail: say("offline") }));
}

function tell(text) {
  message.textContent = text;
  message.hidden = false;
}
