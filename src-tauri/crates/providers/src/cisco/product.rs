//! Secure Access and Umbrella have the same calls for keys, at different hosts and with different scopes.

/// No call lists the scopes. These are the groups and their most used members; any other can be typed.
const IN_BOTH: &[(&str, &str)] = &[
    ("admin:read", "Read all administration"),
    ("admin:write", "Change all administration"),
    ("deployments:read", "Read all deployments"),
    ("deployments:write", "Change all deployments"),
    ("deployments.networks:read", "Read networks"),
    ("deployments.networks:write", "Change networks"),
    ("deployments.roamingcomputers:read", "Read roaming computers"),
    ("deployments.roamingcomputers:write", "Change roaming computers"),
    ("policies:read", "Read all policies"),
    ("policies:write", "Change all policies"),
    ("policies.destinationLists:read", "Read destination lists"),
    ("policies.destinationLists:write", "Change destination lists"),
    ("reports:read", "Read all reports"),
];

const IN_SECURE_ACCESS: &[(&str, &str)] = &[
    ("admin.vpn:read", "Read VPN user connections"),
    ("admin.vpn:write", "Change VPN user connections"),
    ("deployments.networktunnelgroups:read", "Read network tunnel groups"),
    ("policies.rules:read", "Read access rules"),
    ("policies.rules:write", "Change access rules"),
];

const IN_UMBRELLA: &[(&str, &str)] = &[
    ("admin.roles:read", "Read roles"),
    ("admin.users:read", "Read users"),
    ("admin.users:write", "Create and delete users"),
    ("deployments.sites:read", "Read sites"),
    ("deployments.sites:write", "Change sites"),
    ("deployments.tunnels:read", "Read network tunnels"),
    ("deployments.tunnels:write", "Change network tunnels"),
    ("policies.destinations:read", "Read destinations"),
    ("policies.destinations:write", "Change destinations"),
];

#[derive(Clone, Copy)]
pub enum Product {
    SecureAccess,
    Umbrella,
}

impl Product {
    pub fn named(setting: Option<&str>) -> Self {
        if setting == Some("umbrella") {
            Self::Umbrella
        } else {
            Self::SecureAccess
        }
    }

    pub fn usual_endpoint(self) -> &'static str {
        match self {
            Self::SecureAccess => "https://api.sse.cisco.com",
            Self::Umbrella => "https://api.umbrella.com",
        }
    }

    /// Each with what it allows, in the order of their resources.
    pub fn suggested_scopes(self) -> Vec<(&'static str, &'static str)> {
        let own = match self {
            Self::SecureAccess => IN_SECURE_ACCESS,
            Self::Umbrella => IN_UMBRELLA,
        };
        let mut scopes = [IN_BOTH, own].concat();
        scopes.sort_by_key(|&(scope, _)| scope.split_once(':'));
        scopes
    }
}
