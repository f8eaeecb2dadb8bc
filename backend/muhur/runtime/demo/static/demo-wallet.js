// The demo's wallet for its sample people. Only `muhur demo` has the route behind it.
const provider = {
  isDemo: true,
  async request({ method, params = [] }) {
    const response = await fetch("/app/demo/wallet", {
      method: "POST",
      headers: { "Content-Type": "application/json", Accept: "application/json" },
      body: JSON.stringify({ method, params }),
    });
    const answer = await response.json();
    if (!response.ok || answer.error) throw new Error(answer.detail ?? answer.error.message);
    return answer.result;
  },
};

const info = { uuid: "3f0c1d52-6a0e-4c3b-9d57-0b8f6c1e2a90", name: "Mühür demo", icon: "", rdns: "localhost.muhur.demo" };
const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail: { info, provider } }));
addEventListener("eip6963:requestProvider", announce);
announce();
