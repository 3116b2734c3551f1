# Helpers for policy authors: `import data.celine.authz`. docs/platform/policies.md describes each.
# They read the claims of a token that the service has verified, and are undefined without one.
package celine.authz

default allow := false

allow if input.subject.type in {"user", "service"}

claims := input.subject.claims if allow

role(name) if name in roles

any_role(names) if {
	some name in names
	role(name)
}

scope(name) if name in scopes

any_scope(names) if {
	some name in names
	scope(name)
}

any_role_or_scope(role_names, _) if {
	is_id_token
	any_role(role_names)
}

any_role_or_scope(_, scope_names) if {
	not is_id_token
	any_scope(scope_names)
}

check_access(names) if any_role_or_scope(names, names)

# A pattern must match a whole scope.
any_scope_pattern(patterns) if {
	some pattern in patterns
	some name in scopes
	regex.match(concat("", ["^(?:", as_regex(pattern), ")$"]), name)
}

customer_code(code) if claim("customer_code", code)

carrier(code) if claim("carrier", code)

issuer(url) if claims.iss == url

claim(name, value) if value in values_of(claims[name])

# In /users/ada, segment 1 is users and segment 2 is ada.
claim_http_path_segment(path, name, index) if {
	segment := split(split(path, "?")[0], "/")[index]
	segment != ""
	claim(name, urlquery.decode(replace(segment, "+", "%2B")))
}

roles contains name if some name in values_of(claims.role)

roles contains name if some name in values_of(claims.roles)

roles contains name if some name in claims.realm_access.roles

scopes contains name if {
	some claim_name in ["scope", "scp"]
	some text in values_of(claims[claim_name])
	is_string(text)
	some name in split(text, " ")
	name != ""
}

# Keycloak, ForgeRock and Cognito each say which kind a token is. Of other tokens, only access tokens have scopes.
stated_kinds contains lower(claims[name]) if {
	some name in ["typ", "tokenName", "token_use"]
	is_string(claims[name])
}

is_id_token if count(stated_kinds & {"id", "id_token"}) > 0

is_id_token if {
	count(stated_kinds & {"bearer", "access", "access_token"}) == 0
	count(scopes) == 0
}

values_of(value) := value if {
	is_array(value)
} else := [value]

# A leading * is no regular expression, but its meaning is plain.
as_regex(pattern) := concat("", [".", pattern]) if {
	startswith(pattern, "*")
} else := pattern
