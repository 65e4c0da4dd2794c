//! A seeded mix of kills, restarts, restores, purges, a full disk and damaged bytes, with writers and subscribers.
//!
//! `N3FLOW_FAULTS` sets the number of faults, and `N3FLOW_SEED` the seed.

mod subscriber;
mod writer;

use std::collections::BTreeMap;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, thread};

use fastrand::Rng;

use self::subscriber::Subscriber;
use self::writer::Writer;
use crate::disk;
use crate::process::{Daemon, STORE, Site, eventually};

const RULES: &str = "{ ?g :dose ?n } => { ?g :takes ?n } . { ?g :has :fever } => { ?g :is :ill } .";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Kill,
    Restart,
    Restore,
    KillDuringPurge,
    FullDisk,
    DamageWhileRunning,
    DamageWhileStopped,
}

const FAULTS: [Fault; 7] = {
    use Fault::*;
    [Kill, Restart, Restore, KillDuringPurge, FullDisk, DamageWhileRunning, DamageWhileStopped]
};

struct Run {
    site: Site,
    rng: Rng,
    writers: Vec<Writer>,
    subscribers: Vec<Subscriber>,
    /// The writers as they were when the file `dump` was made.
    at_backup: Vec<Writer>,
    refusals: usize,
}

impl Run {
    /// Starts the daemon. If it refuses a store that has been damaged, the backup is restored.
    fn start(&mut self, is_damaged: bool) -> Daemon {
        Daemon::start(disk::command(&self.site), STORE).unwrap_or_else(|said| {
            assert!(is_damaged && (said.contains("store is damaged") || said.contains("newer")), "{said}");
            self.refusals += 1;
            self.restore();
            self.start(false)
        })
    }

    fn restore(&mut self) {
        fs::remove_dir_all(self.site.path("store")).unwrap();
        assert!(self.site.run(&["restore", "dump", "--store", "store"]).status.success());
        self.writers.iter_mut().zip(&self.at_backup).for_each(|(writer, then)| writer.go_back_to(then));
        self.excuse_resets();
    }

    fn excuse_resets(&mut self) {
        self.subscribers.iter_mut().for_each(|subscriber| subscriber.may_be_reset = true);
    }

    /// Tells whether the daemon has given a dump.
    fn back_up(&mut self, daemon: &Daemon) -> bool {
        let dump = daemon.send("GET /dump", &[], "");
        if dump.status == 200 {
            fs::write(self.site.path("dump"), dump.body).unwrap();
            self.at_backup = self.writers.clone();
        }
        dump.status == 200
    }

    /// Flips a bit in a file of the store.
    fn damage(&mut self) {
        let entries = fs::read_dir(self.site.path("store")).unwrap().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.sort();
        let Ok(file) = fs::File::options().read(true).write(true).open(self.rng.choice(paths).unwrap()) else { return };
        let (at, mut byte) = (self.rng.u64(..=file.metadata().unwrap().len()), [0]);
        if file.read_exact_at(&mut byte, at).is_ok() {
            file.write_all_at(&[byte[0] ^ 1 << self.rng.u8(..8)], at).unwrap();
        }
    }

    /// Lets the writers and some subscribers run until the fault has ended the daemon.
    fn run_until(&mut self, fault: Fault, daemon: Daemon) {
        let (address, rng) = (&daemon.address.clone(), &mut self.rng);
        thread::scope(|scope| {
            for writer in &mut self.writers {
                scope.spawn(move || writer.write_until_cut_off(address));
            }
            for subscriber in self.subscribers.iter_mut().filter(|_| rng.bool()) {
                scope.spawn(move || subscriber.follow(address, None));
            }
            let pause = |rng: &mut Rng, most| thread::sleep(Duration::from_micros(rng.u64(..most)));
            pause(rng, 150_000);
            match fault {
                Fault::Restart => _ = daemon.stop(),
                Fault::KillDuringPurge => {
                    let mut client = daemon.client();
                    scope.spawn(move || client.send("POST /purge", &[], b"").map(|it| assert_eq!(it.status, 200)));
                    pause(rng, 30_000);
                    drop(daemon);
                }
                Fault::FullDisk => {
                    disk::limit(&daemon, Some(1 << rng.u8(4..19)));
                    pause(rng, 100_000);
                    if rng.bool() {
                        disk::limit(&daemon, None);
                        eventually(|| daemon.send("GET /health", &[], "").text().contains("\"writable\": true"));
                    }
                    drop(daemon);
                }
                _ => drop(daemon),
            }
        });
    }
}

#[test]
fn no_fault_loses_a_write_or_an_event_unnoticed() {
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse().unwrap());
    let (count, mut rng) = (setting("N3FLOW_FAULTS", 14), Rng::with_seed(setting("N3FLOW_SEED", 1)));
    let writers: Vec<_> = (0..3).map(|number| Writer::new(number, rng.fork())).collect();
    let subscribers = [("", false), ("", true), ("predicate=:is", false)].map(Subscriber::new).into();
    let mut run = Run { site: Site::new(RULES), rng, at_backup: writers.clone(), writers, subscribers, refusals: 0 };
    let (mut daemon, mut counts, mut deck) = (run.start(false), BTreeMap::new(), Vec::new());
    assert!(run.back_up(&daemon));
    for round in 1..=count {
        if deck.is_empty() {
            deck = FAULTS.to_vec();
            run.rng.shuffle(&mut deck);
        }
        let fault = deck.pop().unwrap();
        *counts.entry(fault).or_insert(0) += 1;
        match fault {
            Fault::DamageWhileRunning => {
                run.damage();
                run.back_up(&daemon);
            }
            _ if run.rng.bool() => assert!(run.back_up(&daemon)),
            _ => {}
        }
        if matches!(fault, Fault::KillDuringPurge | Fault::FullDisk | Fault::DamageWhileRunning) {
            run.excuse_resets();
        }
        run.run_until(fault, daemon);
        match fault {
            Fault::Restore => run.restore(),
            Fault::DamageWhileStopped => run.damage(),
            _ => {}
        }
        daemon = run.start(matches!(fault, Fault::DamageWhileRunning | Fault::DamageWhileStopped));
        run.writers.iter_mut().for_each(|writer| writer.check(&daemon));
        let present = run.subscribers.iter_mut().filter(|_| round == count || run.rng.bool());
        present.for_each(|subscriber| subscriber.check(&daemon));
    }
    let writes: u64 = run.writers.iter().map(|writer| writer.acknowledged).sum();
    let [events, resets] = run.subscribers.iter().fold([0; 2], |sum, it| [sum[0] + it.events, sum[1] + it.resets]);
    println!("{counts:?}: {writes} writes, {events} events, {resets} resets, {} stores refused", run.refusals);
    assert!(writes > 0 && events > 0);
}
