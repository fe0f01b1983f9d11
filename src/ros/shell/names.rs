//! A topic's full name, as rcl expands and remaps it. The graph answers to no other, and r2r has no
//! call that gives it. The rules are those of the ROS 2 design article "Remapping Names".

pub(super) struct Names {
    pub node: String,
    pub namespace: String,
    /// Each `[node:][rostopic://]from:=to`, in their order. rcl has checked them.
    pub remaps: Vec<String>,
}

impl Names {
    /// The first rule that matches is applied, and no other.
    pub fn resolve(&self, topic: &str) -> String {
        let full_name = self.expand(topic);
        let replacement = self.remaps.iter().find_map(|rule| {
            let (from, to) = rule.split_once(":=")?;
            let from = from.strip_prefix(&format!("{}:", self.node)).unwrap_or(from);
            // A rule for another node, or for a service, keeps a colon and so matches no topic.
            let from = from.strip_prefix("rostopic://").unwrap_or(from);
            (self.expand(from) == full_name).then_some(to)
        });
        replacement.map_or(full_name, |to| self.expand(to))
    }

    fn expand(&self, name: &str) -> String {
        let namespace = self.namespace.trim_end_matches('/');
        match name.strip_prefix('~') {
            Some(private) => format!("{namespace}/{}{private}", self.node),
            None if name.starts_with('/') => name.into(),
            None => format!("{namespace}/{name}"),
        }
    }
}
