// What revoking a key will really do, given what its providers can do.
import type { PlacementSummary, ProviderInfo } from "../bindings";
import { counted } from "../components/wording";
import { isLive } from "../keys/describe";

export function revocation(placements: PlacementSummary[], providers: ProviderInfo[]) {
  const live = placements.filter(isLive);
  const onlyDisabled = live.filter(
    ({ provider }) => providers.find(({ id }) => id === provider)?.capabilities.revoke === false,
  );
  const verb = live.length > 0 && onlyDisabled.length === live.length ? "Disable" : "Revoke";
  const where = live.length > 1 ? counted(live.length, "account") : live[0]?.account_name;
  return { live, onlyDisabled, verb, label: where ? `${verb} at ${where}` : "Revoke key" };
}
