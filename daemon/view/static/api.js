// Requests to the console, and the line that says how they went.

const NOTICE_MS = 4000;
const notice = document.getElementById("notice");
let fading;

export function say(text, { isBad = false, stays = isBad } = {}) {
  clearTimeout(fading);
  notice.textContent = text;
  notice.className = isBad ? "bad" : "";
  notice.hidden = false;
  if (!stays) fading = setTimeout(() => (notice.hidden = true), NOTICE_MS);
}

notice.addEventListener("click", () => (notice.hidden = true));

export async function ask(route, options = {}) {
  const response = await fetch(route, options).catch(() => {
    throw new Error("the console does not answer, so this may not have been done");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export function post(route, body = {}) {
  const isFile = body instanceof Blob;
  return ask(route, {
    method: "POST",
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
  });
}

// Gives what the work gives, or nothing once its failure has been shown.
export async function attempt(name, work) {
  say(`${name}…`, { stays: true });
  try {
    const result = await work();
    say(`${name}: done`);
    return result;
  } catch (error) {
    say(`${name}: ${error.message}`, { isBad: true });
  }
}
