import { CONSOLE, type PageSettings, SETTINGS_ELEMENT } from "../../../domain/ConsolePage.ts"

// Escaping `<` keeps the JSON from closing its script element.
const asScriptText = (settings: PageSettings): string => JSON.stringify(settings).replaceAll("<", String.raw`\u003c`)

export const pageOf = (settings: PageSettings): string => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>celine-grid</title>
<link rel="icon" href="${CONSOLE.icon}">
<link rel="license" href="${CONSOLE.licences}">
<link rel="stylesheet" href="${CONSOLE.styles}">
<script type="application/json" id="${SETTINGS_ELEMENT}">${asScriptText(settings)}</script>
<script type="module" src="${CONSOLE.script}"></script>
</head>
<body><p class="booting">Loading the console … It needs JavaScript.</p></body>
</html>
`

/** Forbids inline code, `eval`, and every other host except the base map's. */
export const securityHeadersOf = ({ baseMapUrl, local }: PageSettings): Record<string, string> => {
  const baseMap = baseMapUrl === null ? "" : ` ${new URL(baseMapUrl).origin}`
  return {
    "content-security-policy": [
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "worker-src 'self'",
      `connect-src 'self'${baseMap}`,
      `img-src 'self' data: blob:${baseMap}`,
      // The mailbox shows each mail in a frame, which has a policy of its own.
      ...(local === null ? [] : ["frame-src 'self'"]),
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
    ].join("; "),
    "cross-origin-opener-policy": "same-origin",
    // Tile servers need the origin. The rest of the URL is withheld, because it names lines and places.
    "referrer-policy": "strict-origin",
    "x-content-type-options": "nosniff",
  }
}
