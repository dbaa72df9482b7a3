//! `mbctl gateway`

use std::net::IpAddr;

use ipnet::IpNet;

use crate::acquire::Verdict;
use crate::base::console::{self, Warning};
use crate::base::error::Result;
use crate::base::listen::Listen;
use crate::base::signals::Stop;
use crate::cli::options::{LinkOptions, MapOptions, Options, PointOptions, TARGET_HELP, hidden};
use crate::cli::resolve::site::{Maps, Resolver};
use crate::gateway::{self, Policy};
use crate::protocol::SlaveId;

const EXAMPLES: &str = "\
It takes up to 64 clients, which get equal shares of the link's time, and drops one that is idle for 10 minutes.

Examples:
  mbctl gateway /dev/ttyUSB0 --listen 1502
  mbctl gateway 192.0.2.10:1502 --listen 0.0.0.0:1502 --allow 192.0.2.0/24 --allow-writes
  mbctl gateway demo:eastron-sdm630 --listen 1502";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, mut_args(hidden("pipeline max_read max_write max_gap")))]
#[command(mut_arg("id", |arg| arg.help("Send every request to this id [default: the client's unit id]")))]
#[command(mut_arg("retries", |arg| arg.help("How often a failed read is sent again; a write never is [default: 0]")))]
pub struct Args {
    #[arg(help = TARGET_HELP)]
    target: String,

    /// Where clients connect; with no host, only from this computer
    #[arg(long, value_name = "[HOST:]PORT", help_heading = "Serving")]
    listen: Listen,

    /// Pass on writes, and whatever else is not a known read
    #[arg(long, help_heading = "Serving")]
    allow_writes: bool,

    /// Take clients only from this address or network; repeatable
    #[arg(long, value_name = "CIDR", value_parser = network, value_delimiter = ',', help_heading = "Serving")]
    allow: Vec<IpNet>,

    #[command(flatten)]
    link: LinkOptions,

    #[command(flatten)]
    mapping: MapOptions,
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "give an address, or a network such as 192.0.2.0/24")
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let points = PointOptions { mapping: args.mapping, ..PointOptions::default() };
    let mut site = resolver.site(&args.target, &[], &Options { link: args.link, points, ..Options::default() })?;
    // Clients try again by themselves.
    site.options.link.retries.get_or_insert(0);
    let map = if site.is_sunspec() { None } else { Maps::default().of(&site)? };
    let policy = Policy {
        id: site.options.link.id.as_ref().map(|_| site.only_id("a gateway's --id")).transpose()?,
        id_0_is_broadcast: site.is_broadcast(SlaveId::BROADCAST),
        wide: site.options.points.settings(map.as_deref()).numbering().wide,
        allows_writes: args.allow_writes,
        networks: args.allow,
    };
    let (link, stop) = (site.link()?, Stop::on_signals()?);
    let listener = args.listen.bind()?;
    console::never_block();
    if policy.allows_writes && policy.networks.is_empty() && !args.listen.0.ip().is_loopback() {
        console::warn(&Warning::new(
            format!("anyone who can reach {} can write", args.listen),
            "name the clients with --allow",
        ));
    }
    let access = if policy.allows_writes { "reads and writes" } else { "reads only" };
    console::note(format_args!("serving {} on {}: {access}", site.target, args.listen));
    gateway::serve(listener, link, policy, &stop).map(|()| Verdict::default())
}
