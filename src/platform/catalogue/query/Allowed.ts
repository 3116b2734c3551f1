// The allowlists for a user's SQL. Nothing listed reads a file, a setting or the system catalogs, or runs text as SQL.

const setOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/))

/** Kinds of node in PostgreSQL's parse tree. */
export const NODES = setOf(`
  SelectStmt ResTarget RangeVar RangeSubselect RangeFunction JoinExpr CommonTableExpr SortBy WindowDef GroupingSet
  GroupingFunc ColumnRef A_Star A_Const A_Expr A_ArrayExpr A_Indirection A_Indices BoolExpr BooleanTest NullTest CaseExpr
  CaseWhen CoalesceExpr MinMaxExpr RowExpr SubLink TypeCast CollateClause FuncCall NamedArgExpr SQLValueFunction
  List String Integer Float Boolean
`)

export const FUNCTIONS = setOf(`
  count sum avg min max bool_and bool_or every array_agg string_agg json_agg jsonb_agg json_object_agg jsonb_object_agg
  stddev stddev_pop stddev_samp variance var_pop var_samp corr percentile_cont percentile_disc mode
  row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value nth_value
  abs ceil ceiling floor round trunc sign mod div power sqrt exp ln log log10 pi degrees radians sin cos tan asin acos atan
  atan2 width_bucket
  lower upper initcap length char_length octet_length concat concat_ws left right substr substring position strpos replace
  btrim ltrim rtrim split_part starts_with string_to_array md5 like_escape similar_to_escape
  regexp_replace regexp_match generate_series
  overlaps now date date_trunc date_part date_bin extract age timezone make_date make_interval to_char to_date to_number to_timestamp
  array_length array_position array_remove array_to_string cardinality unnest
  to_json to_jsonb row_to_json json_build_object jsonb_build_object json_build_array jsonb_build_array json_typeof
  jsonb_typeof json_array_length jsonb_array_length json_array_elements jsonb_array_elements json_array_elements_text
  jsonb_array_elements_text json_each jsonb_each json_each_text jsonb_each_text json_extract_path_text jsonb_extract_path_text
`)

export const TYPES = setOf(`
  bool int2 int4 int8 float4 float8 numeric text varchar bpchar date time timestamp timestamptz interval uuid json jsonb
`)

/**
 * Functions outside the allowlist that accept a whole row, and so must be refused as column names: where `t` has no
 * column `f`, PostgreSQL reads `t.f` as `f(t)`.
 */
export const ROW_FUNCTIONS =
  /^(pg_.*|(any|record)\w*_(out|send)|hash_record|any_value|jsonb?_agg_strict|num_(non)?nulls|quote_(literal|nullable))$/
