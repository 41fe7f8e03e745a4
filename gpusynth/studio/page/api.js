// Requests to the server. Addresses are relative, so they carry the token that the page's own has.

const GONE = "The studio has stopped. Your work until then is kept: run the same command, and open the address that it prints.";
export const MAX_UPLOAD = 256 << 20;

/** The response, or null if the work was dropped. A failure throws its message. */
export async function ask(method, path, body) {
  const sent = body === undefined || body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(path, { method, body: sent }).catch(() => null);
  if (!response || response.status === 403) throw new Error(GONE);
  if (response.status === 204) return null;
  if (response.ok) return response;
  const told = await response.json().catch(() => ({}));
  throw new Error(told.error ?? "The server failed: its terminal says why.");
}

export const json = async (...request) => (await ask(...request)).json();

/** A picture as `image`, with what the server says of it; null if newer work has come. */
export async function picture(...request) {
  const response = await ask(...request);
  if (!response) return null;
  const about = JSON.parse(response.headers.get("X-About"));
  return { ...about, image: new ImageData(new Uint8ClampedArray(await response.arrayBuffer()), ...about.pixels) };
}

export function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
