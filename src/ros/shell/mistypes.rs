//! Finds publishers of another type on the topics that the node listens to. DDS never matches them, and
//! says nothing, so the node would seem to hear nothing at all.

use std::collections::BTreeSet;

use tokio::sync::watch;

use crate::text::quoted;

#[derive(Default)]
pub(super) struct Mistypes {
    /// Each topic's full name, and the type that is taken there.
    topics: Vec<(String, String)>,
    /// A sentence for each other type that is published now.
    found: watch::Sender<BTreeSet<String>>,
}

/// A message's type as ROS names it. r2r's modules end as that name does.
pub(super) fn type_name<T>() -> String {
    let path: Vec<&str> = std::any::type_name::<T>().split("::").collect();
    path[path.len().saturating_sub(3)..].join("/")
}

impl Mistypes {
    pub fn expect(&mut self, topic: String, type_name: String) {
        self.topics.push((topic, type_name));
    }

    pub fn subscribe(&self) -> watch::Receiver<BTreeSet<String>> {
        self.found.subscribe()
    }

    pub fn look(&self, node: &r2r::Node) {
        let mut found = BTreeSet::new();
        for (topic, taken) in &self.topics {
            let publishers = node.get_publishers_info_by_topic(topic, false).unwrap_or_default();
            let others = publishers.iter().filter(|publisher| publisher.topic_type != *taken);
            found.extend(others.map(|other| {
                let other = quoted(&other.topic_type);
                format!(
                    "{topic} is published as {other}, which is not heard; give {taken}, or remap it"
                )
            }));
        }
        self.found.send_replace(found);
    }
}
