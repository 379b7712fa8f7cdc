# shellcheck shell=bash
# enter_root.sh ROOT COMMAND...: for in_root, which runs it in new mount and process namespaces.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
mount --bind "$1" "$1"
cd "$1"
mount -t proc proc proc

# Of this machine's devices, the root gets only the harmless ones.
mount -t tmpfs -o mode=755 tmpfs dev
for name in null zero full random urandom tty; do
    touch "dev/$name"
    mount --bind "/dev/$name" "dev/$name"
done
mkdir dev/pts
mkdir --mode 1777 dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
ln -s pts/ptmx /proc/self/fd dev/
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr

# Not chroot: the kernel lets no process in a chroot make a user namespace, and some tests need one.
pivot_root . mnt
hash -r
umount --lazy /mnt
exec "${@:2}"
