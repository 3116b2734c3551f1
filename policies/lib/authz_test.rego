package celine.authz_test

import data.celine.authz

token(claims) := {"subject": {"type": "user", "claims": claims}}

id_token := token({"typ": "ID", "role": ["Customer"], "scope": "openid booking.read"})

access_token := token({
	"iss": "https://id.example.org",
	"sub": "a+b@example.org",
	"realm_access": {"roles": ["Customer"]},
	"scope": "openid ec.1.pr.booking.read",
	"customer_code": "100",
	"carrier": ["MAEU", "SEAU"],
})

test_nothing_holds_without_a_token if {
	nobody := {"subject": {"type": "anonymous", "claims": {"role": "Customer"}}}
	authz.allow == false with input as nobody
	not authz.role("Customer") with input as nobody
	authz.allow with input as id_token
}

test_roles if {
	authz.role("Customer") with input as token({"role": "Customer"})
	authz.role("Customer") with input as token({"roles": ["Customer"]})
	authz.any_role(["Internal", "Customer"]) with input as access_token
	not authz.any_role(["Internal", "Custom"]) with input as access_token
}

test_scopes if {
	authz.scope("openid") with input as access_token
	authz.any_scope(["a", "b"]) with input as token({"scp": ["b"]})
	not authz.any_scope(["open", ""]) with input as access_token
}

test_the_kind_of_token_decides_between_roles_and_scopes if {
	authz.any_role_or_scope(["Customer"], []) with input as id_token
	not authz.any_role_or_scope([], ["booking.read"]) with input as id_token
	authz.check_access(["openid"]) with input as access_token
	not authz.check_access(["Customer"]) with input as access_token
	authz.check_access(["Customer"]) with input as token({"role": "Customer"})
}

test_a_pattern_matches_a_whole_scope if {
	authz.any_scope_pattern(["(", "ec.*.pr.booking.read"]) with input as access_token
	authz.any_scope_pattern(["*.booking.read"]) with input as access_token
	not authz.any_scope_pattern(["booking.read", "x|open"]) with input as access_token
}

test_claims if {
	authz.customer_code("100") with input as access_token
	authz.carrier("SEAU") with input as access_token
	authz.issuer("https://id.example.org") with input as access_token
	not authz.issuer("https://id.example.org/") with input as access_token
	not authz.claim("missing", null) with input as access_token
}

test_a_path_segment if {
	authz.claim_http_path_segment("/users/a+b%40example.org?x=/y", "sub", 2) with input as access_token
	not authz.claim_http_path_segment("/users/other/a+b@example.org", "sub", 2) with input as access_token
	not authz.claim_http_path_segment("/users/", "sub", 2) with input as token({"sub": ""})
}
