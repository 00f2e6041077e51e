import { createHash } from 'node:crypto';
import type { Response } from 'express';

// Inline, since every file needs the token.
const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 Inter, system-ui, sans-serif; }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: light-dark(#f4f6f9, #0e131a); }
form { display: grid; gap: 10px; width: min(340px, 72vw); padding: 32px; border-radius: 12px;
  background: light-dark(#fff, #171e28); border: 1px solid light-dark(#dde2ea, #2a3442); }
h1 { margin: 0 0 8px; font-size: 20px; }
p { margin: 0; font-size: 13px; color: light-dark(#566274, #9aa7b8); }
[role=alert] { font-size: 15px; color: light-dark(#b9232c, #ff8a8f); }
input, button { font: inherit; padding: 9px 12px; border-radius: 8px; border: 1px solid #8591a3; min-width: 0; }
button { margin-top: 8px; border: 0; background: #2457d6; color: #fff; font-weight: 600; cursor: pointer; }
`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'`,
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

const page = (alert: string) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in · Floorkeeper</title>
<style>${STYLE}</style>
<form method="post">
  <h1>Sign in to Floorkeeper</h1>
  <label for="token">API token</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  <p>The value of FLOOR_API_TOKEN in this deployment, or a line of its token file. FLOOR_READ_ONLY_TOKEN lets you look and not act.</p>
  ${alert}
  <button>Sign in</button>
</form>
</html>
`;

export function sendSignInPage(response: Response, { wrongToken }: { wrongToken: boolean }): void {
  const alert = wrongToken ? '<p role="alert">That is not the API token.</p>' : '';
  response
    .status(401)
    .set({ 'content-security-policy': POLICY, 'www-authenticate': 'Bearer' })
    .send(page(alert));
}
