import { IpNetwork } from "effect/net"
import { expect, it } from "vitest"
import { mayBeCalled } from "../../src/domain/PublicAddress.ts"

// Only the pure check sees these addresses. Nothing is sent to any of them.

it.each([
  "127.0.0.1",
  "0.0.0.0",
  "10.1.2.3",
  "172.31.255.255",
  "192.168.0.1",
  "169.254.0.1",
  "100.64.0.1",
  "224.0.0.1",
  "255.255.255.255",
  "::",
  "::1",
  "::ffff:127.0.0.1",
  "::ffff:a01:203",
  "::7f00:1",
  "64:ff9b::a01:203",
  "2002:a01:203::",
  "2001::1",
  "fe80::1",
  "fe80::1%eth0",
  "fd00::1",
  "ff02::1",
  "nonsense",
])("%s is not public", (address) => expect(mayBeCalled(address, [])).toBe(false))

it.each(["172.32.0.1", "100.128.0.1", "11.0.0.1", "::ffff:11.0.0.1", "2a00::1"])("%s is public", (address) =>
  expect(mayBeCalled(address, [])).toBe(true),
)

it("opens the listed networks and no others", () => {
  const allowed = ["10.1.0.0/16", "fd00::/8"].map(IpNetwork.fromStringUnsafe)
  expect(
    ["10.1.2.3", "::ffff:10.1.2.3", "fd00::1", "10.2.0.1", "127.0.0.1"].map((address) => mayBeCalled(address, allowed)),
  ).toEqual([true, true, true, false, false])
})
