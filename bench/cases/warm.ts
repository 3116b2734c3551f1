import { type Figure, interleave, ratios, spread } from "../figures.ts"
import { throughput } from "../load.ts"
import { startSending, startBaseline, startCachingNginx } from "../rivals/start.ts"
import { type Options, RISKS, setStage, WARM_UP_SECONDS } from "../stage.ts"

async function compare(
  options: Options,
  route: string,
  targets: { bare: number; baseline?: number },
): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const app = await stage.world.serve()
  const path = `/api/grid/${stage.network}/${route}`
  const { text } = await app.get(path, stage.anywhere)
  await using bare = await startSending("bare", text)
  await using emptyRoute = await startSending("emptyRoute", text)
  await using nginx = await startCachingNginx(bare.url)
  await using baseline = await startBaseline(stage.world.idp.url, stage.world.twin.url)

  const load =
    ({ url }: { url: string }) =>
    (): Promise<number> =>
      throughput(url + path, stage.tokenFile, options.seconds)
  for (const { url } of [app, emptyRoute]) await throughput(url + path, stage.tokenFile, WARM_UP_SECONDS)
  const rates = await interleave(options.rounds, [
    ["ours", load(app)],
    ["bare", load(bare)],
    ["empty route", load(emptyRoute)],
    ["nginx", load(nginx)],
    ["baseline", load(baseline)],
  ])
  const work = `Warm \`/${route.split("?")[0]}\`, ${Math.round(text.length / 1000).toLocaleString("en")} KB`
  const against = (rival: "bare" | "empty route" | "nginx" | "baseline", atLeast?: number): Figure => ({
    work: `${work}, against ${rival}`,
    values: ratios(rates("ours"), rates(rival)),
    unit: "×",
    ...(atLeast !== undefined && { atLeast }),
    detail: `${spread(rates("ours"))} and ${spread(rates(rival))} requests/s`,
  })
  return [
    against("bare", targets.bare),
    against("empty route"),
    against("nginx"),
    against("baseline", targets.baseline),
  ]
}

export const warmRisks = (options: Options): Promise<Array<Figure>> => compare(options, RISKS, { bare: 0.6 })

export const warmShapes = (options: Options): Promise<Array<Figure>> =>
  compare(options, "shapes", { bare: 0.8, baseline: 20 })

export async function tracing(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const { world } = stage
  const off = await world.serve()
  const on = await world.serve({
    OTEL_EXPORTER_OTLP_ENDPOINT: world.receiver.url,
    OTEL_TRACES_SAMPLER: "parentbased_traceidratio",
    OTEL_TRACES_SAMPLER_ARG: "0.1",
  })
  let exportedBytes = 0
  world.receiver.override(({ bytes }) => void (exportedBytes += bytes.length))

  const load =
    ({ url }: { url: string }) =>
    (): Promise<number> =>
      throughput(`${url}/api/grid/${stage.network}/${RISKS}`, stage.tokenFile, options.seconds)
  for (const { url } of [on, off])
    await throughput(`${url}/api/grid/${stage.network}/${RISKS}`, stage.tokenFile, WARM_UP_SECONDS)
  const rates = await interleave(options.rounds, [
    ["on", load(on)],
    ["off", load(off)],
  ])
  if (exportedBytes === 0) throw new Error("no span was exported")
  const detail = `${spread(rates("on"))} and ${spread(rates("off"))} requests/s`
  return [
    {
      work: "Warm `/risks`, tracing at 10 % against off",
      values: ratios(rates("on"), rates("off")),
      unit: "×",
      atLeast: 0.8,
      detail,
    },
  ]
}
