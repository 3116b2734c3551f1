# Who may see, make and remove a grant. Nobody but an administrator gives more than they hold, or for longer.
package celine.delegation

import data.celine.caller
import data.celine.grants
import data.celine.permissions
import data.celine.policy

proposal := input.proposal

visible := [may_see(path) | some path in input.resources]

may_see(path) if {
	policy.may_read_all
} else if {
	input.service == "celine"
	grants.verdict(path, "view:permissions") == "granted"
} else := false

decision := caller.allowed("administrator") if {
	policy.is_administrator
} else := caller.denied("roles, and the grants of other services, are for administrators") if {
	is_for_administrators
} else := caller.denied("needs edit:permissions on that resource") if {
	not holds("edit:permissions")
} else := caller.allowed("may edit permissions") if {
	is_plain_removal
} else := caller.denied("only an administrator can deny the right to edit permissions") if {
	proposal.effect == "deny"
	"view:permissions" in wanted
} else := caller.denied("only the network's managers can deny, or pass on edit:permissions") if {
	is_for_managers
	not [array.slice(proposal.path, 0, 1), "edit:permissions"] in grants.innate
} else := caller.denied("a grant to yourself would outlast whatever you hold it by") if {
	[proposal.effect, proposal.holder.type] in {["grant", "user"], ["grant", "entity"]}
	grants.names(proposal.holder)
} else := caller.denied(concat(" ", ["you do not hold", concat(", ", lacking), "on all of that resource"])) if {
	count(lacking) > 0
} else := caller.denied("it would outlast your own permission: set an earlier expiry") if {
	not lasts
} else := caller.allowed("holds what it gives")

# Removing somebody else's denial gives something, so it is held to the same rules as a new grant.
is_plain_removal if [input.action.name, proposal.effect] == ["revoke", "grant"]

is_plain_removal if [input.action.name, proposal.created_by] == ["revoke", input.subject.id]

is_for_managers if proposal.effect == "deny"

is_for_managers if "edit:permissions" in wanted

is_for_administrators if input.service != "celine"

is_for_administrators if count(proposal.roles) > 0

holds(permission) if grants.verdict(proposal.path, permission) == "granted"

wanted := permissions.with_implied(proposal.permissions)

lacking := sort({permission | some permission in wanted; not holds_throughout(permission)})

holds_throughout(permission) if {
	holds(permission)
	not is_denied_within(permission)
}

is_denied_within(permission) if {
	some [path, denied] in (grants.taken | grants.maybe_taken)
	denied == permission
	array.slice(path, 0, count(proposal.path)) == proposal.path
}

# In milliseconds. The second is the last moment that JavaScript can name.
last_moment := proposal.expiry - 1 if {
	is_number(proposal.expiry)
} else := 8640000000000000

lasts if {
	moment := last_moment
	holds_all with input.now as moment
}

holds_all if {
	every permission in wanted | {"edit:permissions"} {
		holds(permission)
	}
}
