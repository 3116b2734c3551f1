# What follows from stored grants. docs/platform/grants.md describes the input.
# A resource is a path: [] is everything, then [project], then [project, dataset].
package celine.grants

import data.celine.caller
import data.celine.permissions

is_live(item) if item.expiry == null

is_live(item) if input.now < item.expiry

names(holder) if holder.type == "everyone"

names(holder) if {
	some principal in input.principals
	[principal.type, principal.name] == [holder.type, holder.name]
	holder.idd in {null, principal.idd}
}

own_groups contains group.id if {
	some group in input.groups
	is_live(group)
	some member in group.members
	names(member)
}

reaches(holder) if names(holder)

reaches(holder) if {
	holder.type == "stored_group"
	holder.name in own_groups
}

direct contains grant if {
	some grant in input.grants
	is_live(grant)
	reaches(grant.holder)
}

# A condition that could not be worked out never gives anything, and lifts no denial.
doubtful := {"failed", "unknown"}

roles_by(effect, conditions) := {role |
	some grant in direct
	grant.effect == effect
	grant.condition in conditions
	some role in grant.roles
}

roles := roles_by("grant", {"true"}) - roles_by("deny", doubtful | {"true"})

possible_roles := roles_by("grant", doubtful | {"true"}) - roles_by("deny", {"true"})

of_possible_roles contains grant if {
	some grant in input.grants
	grant.holder.type == "role"
	grant.holder.name in possible_roles
	is_live(grant)
}

applicable contains grant if some grant in direct

applicable contains grant if {
	some grant in of_possible_roles
	grant.holder.name in roles
}

applicable contains object.union(grant, {"condition": "failed"}) if {
	some grant in of_possible_roles
	not grant.holder.name in roles
	grant.condition != "false"
}

# What a token gives without any grant: members read their DSO's network, and its managers share it.
innate contains [[network], "query:data"] if some network in own_networks

innate contains [[network], permission] if {
	some network in own_networks
	manages(network)
	some permission in permissions.with_implied(["edit:permissions"])
}

own_networks contains network if {
	input.service == "celine"
	caller.is_user
	some network in input.subject.claims.network_ids
}

manages(_) if caller.is_at_least("managers")

manages(network) if {
	some group in input.subject.claims.organization[network].groups
	trim_prefix(group, "/") in {"managers", "admins"}
}

given contains pair if some pair in innate

given contains [grant.path, permission] if {
	some grant in applicable
	[grant.effect, grant.condition] == ["grant", "true"]
	some permission in permissions.with_implied(grant.permissions)
}

taken contains [grant.path, permission] if {
	some grant in applicable
	[grant.effect, grant.condition] == ["deny", "true"]
	some permission in grant.permissions
}

in_doubt(effect) := {[grant.path, permission] |
	some grant in applicable
	grant.effect == effect
	grant.condition in doubtful
	some permission in grant.permissions
}

maybe_taken := in_doubt("deny")

maybe_given := in_doubt("grant")

# The cascade: what is said of a resource is said of all that it holds.
covers(pairs, path, permission) if {
	some length in [0, 1, 2]
	length <= count(path)
	pairs[[array.slice(path, 0, length), permission]]
}

verdict(path, permission) := "denied" if {
	covers(taken, path, permission)
} else := "denied_in_doubt" if {
	covers(maybe_taken, path, permission)
} else := "granted" if {
	covers(given, path, permission)
} else := "failed" if {
	covers(maybe_given, path, permission)
} else := "none"

matrix := [row |
	some path in input.resources
	row := [verdict(path, permission) | some permission in input.permissions]
]

holdings := {
	"roles": sort(roles),
	"permissions": sort({pair | some pair in given; verdict(pair[0], pair[1]) == "granted"}),
}
