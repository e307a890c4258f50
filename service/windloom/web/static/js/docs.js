// Starts Swagger UI on the service's own OpenAPI document.

import { preferences } from "./storage.js";

const theme = preferences.get("theme") || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "");
document.documentElement.classList.toggle("dark-mode", theme === "dark");

const reply = await fetch("openapi.json").catch(() => null);
if (reply?.ok) {
  // Only the browser knows the address that it reached the service at, with a proxy's path prefix.
  const servers = [{ url: new URL(".", location.href).href.slice(0, -1) }];
  SwaggerUIBundle({
    spec: { ...(await reply.json()), servers },
    dom_id: "#swagger",
    validatorUrl: null,
    deepLinking: true,
    displayRequestDuration: true,
    defaultModelsExpandDepth: 0,
  });
} else {
  document.getElementById("swagger").textContent =
    "The API's description could not be loaded. Reload the page.";
}
