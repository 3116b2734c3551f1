# Which conditions bear on a question. Only those are worked out, since each may call a function over the network.
package celine.conditions

import data.celine.grants
import data.celine.permissions

bears(grant) if count(grant.roles) > 0

# Nothing is asked for when all holdings are to be listed.
bears(_) if not input.resources

bears(grant) if {
	some path in input.resources
	array.slice(path, 0, count(grant.path)) == grant.path
	some permission in permissions.with_implied(grant.permissions)
	permission in input.permissions
}

needed := sort({grant.id |
	some grant in (grants.direct | grants.of_possible_roles)
	grant.condition == "unknown"
	bears(grant)
})
