//! What the operating system lets this process have, and what it has now. Only Linux tells; elsewhere nothing is known.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

const USUAL_STACK_BYTES: usize = 256 << 20;
const LEAST_STACK_BYTES: usize = 16 << 20;

/// The default limit on memory: half of what the machine or the control group has, and at most a quarter of the address
/// space that `ulimit` allows, since stacks and the allocator reserve much that they never use.
pub fn default_memory_limit() -> usize {
    static LIMIT: LazyLock<u64> = LazyLock::new(|| {
        let machine = read("/proc/meminfo").and_then(|text| kibibytes(&text, "MemTotal:"));
        let group = read("/proc/self/cgroup").and_then(|groups| group_limit(Path::new("/sys/fs/cgroup"), &groups));
        let halves = [machine.or(Some(16 << 30)), group].into_iter().flatten().map(|bytes| bytes / 2);
        halves.chain(address_space().map(|bytes| bytes / 4)).min().unwrap_or(u64::MAX)
    });
    usize::try_from(*LIMIT).unwrap_or(usize::MAX)
}

/// The stack of a thread that walks deeply nested terms. Untouched pages use no memory, but they do use address space.
pub fn stack_bytes() -> usize {
    let share = address_space().and_then(|bytes| usize::try_from(bytes / 64).ok());
    share.map_or(USUAL_STACK_BYTES, |bytes| bytes.clamp(LEAST_STACK_BYTES, USUAL_STACK_BYTES))
}

/// How many worker threads the address space has room for. Each reserves a stack, and a heap of the allocator's.
pub fn most_workers() -> usize {
    address_space().and_then(|bytes| usize::try_from(bytes >> 30).ok()).map_or(usize::MAX, |count| count.max(1))
}

/// The most files and sockets that may be open at once.
pub fn open_files() -> Option<u64> {
    soft_limit(&read("/proc/self/limits")?, "Max open files")
}

/// The resident memory of this process, without the pages of its program, which the system can drop at any time.
pub fn resident_bytes() -> Option<usize> {
    let status = read("/proc/self/status")?;
    usize::try_from(kibibytes(&status, "RssAnon:").or_else(|| kibibytes(&status, "VmRSS:"))?).ok()
}

/// The most memory that this process has had resident at once, the pages of its program included.
pub fn peak_resident_bytes() -> Option<u64> {
    kibibytes(&read("/proc/self/status")?, "VmHWM:")
}

fn read(path: impl AsRef<Path>) -> Option<String> {
    fs::read_to_string(path).ok()
}

fn number_after(text: &str, label: &str) -> Option<u64> {
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

fn kibibytes(text: &str, label: &str) -> Option<u64> {
    number_after(text, label)?.checked_mul(1024)
}

/// `None` if it is `unlimited`.
fn soft_limit(limits: &str, name: &str) -> Option<u64> {
    number_after(limits, name)
}

/// The lower of `ulimit -v` and `ulimit -d`.
fn address_space() -> Option<u64> {
    let limits = read("/proc/self/limits")?;
    ["Max address space", "Max data size"].into_iter().filter_map(|name| soft_limit(&limits, name)).min()
}

/// The lowest limit on memory of the control groups that `/proc/self/cgroup` lists, and of their ancestors. A container
/// often has its own group mounted at `root`, which is the last ancestor.
fn group_limit(root: &Path, groups: &str) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files): (_, &[_]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors().map(|group| mount.join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| read(path)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_of_a_group_and_its_ancestors_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("services/n3flow/memory.max", "max"),
            ("services/memory.max", "3000"),
            ("services/memory.high", "2000"),
            ("memory/memory.limit_in_bytes", "5000"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(group_limit(root.path(), "0::/services/n3flow\n"), Some(2000));
        assert_eq!(group_limit(root.path(), "3:cpu:/other\n4:memory:/docker/1f2e\n"), Some(5000));
        assert_eq!(group_limit(root.path(), "0::/\n"), None);
    }
}
