// Requests to the server. Addresses are relative, so they carry the token that the page's own has.

const GONE = "The studio has stopped. Your work is kept: run the same command, and open the address that it prints.";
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

export async function bitmap(response) {
  return createImageBitmap(await response.blob(), { premultiplyAlpha: "none", colorSpaceConversion: "none" });
}

/** A picture of the project, with `final` and `notes`; null if newer work has come. */
export async function view(project, what) {
  const response = await ask("POST", `view/${what}`, project);
  return response && { ...JSON.parse(response.headers.get("X-About")), image: await bitmap(response) };
}

export function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
