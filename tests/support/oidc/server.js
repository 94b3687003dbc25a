// oidc-provider on loopback, with its development sign-in page: node server.js PORT REDIRECT_URI
// Like Entra ID, it never says whether an address is verified.
import Provider from "oidc-provider";

const [port, redirect] = process.argv.slice(2);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "accessio", client_secret: "a secret for tests", redirect_uris: [redirect] }],
  claims: { email: ["email"], profile: ["name"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.org` }) }),
});
provider.listen(port, "127.0.0.1");
