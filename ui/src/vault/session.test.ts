import { expect, test, vi } from "vitest";
import { call, listen, refusal } from "../backend";
import type { VaultStatus } from "../bindings";
import { Session } from "./session.svelte";

vi.mock(import("../backend"), async (original) => ({
  ...(await original()),
  call: vi.fn(),
  connect: vi.fn(() => new Promise<void>(() => undefined)),
  listen: vi.fn(),
}));

async function startedWith(status: Partial<VaultStatus>): Promise<Session> {
  const locked = { state: "locked", slots: ["keyring", "passphrase"], keyring_problem: null, ...status };
  vi.mocked(call)
    .mockReset()
    .mockImplementation(async (name) => (name === "unlock" ? { ...locked, state: "open" } : locked) as VaultStatus);
  const session = new Session();
  await session.start();
  return session;
}

test("the keyring opens the vault at start, but not after the user has locked it", async () => {
  expect((await startedWith({})).status?.state).toBe("open");
  expect((await startedWith({ needs_passphrase: true })).status?.state).toBe("locked");
});

test("a keyring that has already refused is not asked twice, and its reason is shown", async () => {
  const session = await startedWith({ keyring_problem: refusal("Locked.", "", "keyring_locked") });
  expect(vi.mocked(call).mock.calls.map(([name]) => name)).toEqual(["get_status"]);
  expect(session.problem?.code).toBe("keyring_locked");
});

test("a lock clears the screen without waiting for the backend", async () => {
  const session = await startedWith({});
  vi.mocked(call).mockReturnValue(new Promise(() => undefined));
  vi.mocked(listen).mock.lastCall?.[0]({ type: "locked" });
  expect(session.status?.state).toBe("locked");
});

test("the lock screen gives way when another program unlocks the vault", async () => {
  const session = await startedWith({ needs_passphrase: true });
  vi.mocked(call).mockResolvedValue({ state: "open" } as VaultStatus);
  vi.mocked(listen).mock.lastCall?.[0]({ type: "changed" });
  await vi.waitFor(() => expect(session.status?.state).toBe("open"));
});
