export type Town = readonly [name: string, longitude: number, latitude: number, elevationM: number]

export interface Valley {
  /** The prefix of its feeders' ids. */
  readonly code: string
  readonly unit: string
  /** From the town of its primary substation outwards. */
  readonly towns: readonly [Town, ...Array<Town>]
}

const trento: Town = ["Trento", 11.121, 46.067, 190]
const lavis: Town = ["Lavis", 11.11, 46.14, 240]
const mezzolombardo: Town = ["Mezzolombardo", 11.096, 46.213, 230]
const cles: Town = ["Cles", 11.034, 46.365, 660]
const cavalese: Town = ["Cavalese", 11.46, 46.291, 1000]
const borgo: Town = ["Borgo Valsugana", 11.457, 46.052, 380]
const rovereto: Town = ["Rovereto", 11.043, 45.89, 200]
const vallelaghi: Town = ["Vallelaghi", 10.997, 46.078, 390]
const tione: Town = ["Tione di Trento", 10.727, 46.035, 570]
const riva: Town = ["Riva del Garda", 10.841, 45.886, 70]

/** Rough positions of towns along Trentino's valleys. The grid that is drawn between them is invented. */
export const valleys: ReadonlyArray<Valley> = [
  { code: "ADI", unit: "Valle dell'Adige", towns: [trento, lavis, mezzolombardo] },
  { code: "LAG", unit: "Vallagarina", towns: [rovereto, ["Aldeno", 11.093, 45.978, 210], trento] },
  { code: "ALA", unit: "Vallagarina", towns: [rovereto, ["Mori", 10.98, 45.852, 200], ["Ala", 11.005, 45.757, 180]] },
  { code: "NON", unit: "Valli del Noce", towns: [cles, ["Denno", 11.049, 46.274, 430], mezzolombardo] },
  { code: "ANA", unit: "Valli del Noce", towns: [cles, ["Borgo d'Anaunia", 11.137, 46.438, 990]] },
  {
    code: "SOL",
    unit: "Valli del Noce",
    towns: [cles, ["Malè", 10.913, 46.353, 740], ["Mezzana", 10.8, 46.317, 940], ["Vermiglio", 10.69, 46.297, 1260]],
  },
  {
    code: "CEM",
    unit: "Valli dell'Avisio",
    towns: [cavalese, ["Capriana", 11.338, 46.263, 1010], ["Cembra Lisignago", 11.222, 46.175, 670], lavis],
  },
  {
    code: "FAS",
    unit: "Valli dell'Avisio",
    towns: [
      cavalese,
      ["Predazzo", 11.602, 46.311, 1020],
      ["Moena", 11.659, 46.376, 1180],
      ["Canazei", 11.771, 46.477, 1460],
    ],
  },
  {
    code: "VSU",
    unit: "Valsugana",
    towns: [borgo, ["Levico Terme", 11.303, 46.012, 510], ["Pergine Valsugana", 11.238, 46.062, 480], trento],
  },
  {
    code: "PRI",
    unit: "Valsugana",
    towns: [
      borgo,
      ["Castello Tesino", 11.632, 46.063, 870],
      ["Canal San Bovo", 11.731, 46.156, 760],
      ["Primiero", 11.829, 46.176, 710],
    ],
  },
  { code: "SAR", unit: "Alto Garda", towns: [riva, ["Dro", 10.911, 45.961, 120], vallelaghi, trento] },
  { code: "LED", unit: "Alto Garda", towns: [riva, ["Ledro", 10.73, 45.888, 660]] },
  { code: "GIU", unit: "Giudicarie", towns: [tione, ["Comano Terme", 10.873, 46.035, 400], vallelaghi] },
  { code: "REN", unit: "Giudicarie", towns: [tione, ["Pinzolo", 10.765, 46.16, 770]] },
  {
    code: "CHI",
    unit: "Giudicarie",
    towns: [tione, ["Pieve di Bono", 10.64, 45.942, 510], ["Storo", 10.578, 45.849, 410]],
  },
]
