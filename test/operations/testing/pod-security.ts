const VOLUMES = 'configMap csi downwardAPI emptyDir ephemeral persistentVolumeClaim projected secret'.split(
  ' ',
);
const SYSCTLS = [
  'kernel.shm_rmid_forced',
  'net.ipv4.ip_local_port_range',
  'net.ipv4.ip_unprivileged_port_start',
  'net.ipv4.tcp_syncookies',
  'net.ipv4.ping_group_range',
];
const SELINUX_TYPES = [undefined, 'container_t', 'container_init_t', 'container_kvm_t'];
const isConfined = (profile) => ['RuntimeDefault', 'Localhost'].includes(profile?.type);

/** The controls of the restricted Pod Security Standard, with the baseline's, that a pod template breaks. */
export function brokenControls({ metadata, spec }): string[] {
  const pod = spec.securityContext ?? {};
  const containers = [...spec.containers, ...(spec.initContainers ?? [])];
  const own = containers.map(({ securityContext = {} }) => securityContext);
  const all = [pod, ...own];
  const inForce = (field: string) => own.map((context) => context[field] ?? pod[field]);
  const handlers = containers.flatMap((one) =>
    [one.startupProbe, one.livenessProbe, one.readinessProbe, ...Object.values(one.lifecycle ?? {})].filter(
      Boolean,
    ),
  );
  const kept = {
    'host process': all.every(({ windowsOptions }) => !windowsOptions?.hostProcess),
    'host namespaces': !spec.hostNetwork && !spec.hostPID && !spec.hostIPC,
    'host ports': containers.every(({ ports = [] }) => ports.every(({ hostPort }) => !hostPort)),
    'host probes': handlers.every(({ httpGet, tcpSocket }) => !httpGet?.host && !tcpSocket?.host),
    privileged: own.every(({ privileged }) => !privileged),
    AppArmor:
      all.every(({ appArmorProfile }) => !appArmorProfile || isConfined(appArmorProfile)) &&
      Object.entries(metadata.annotations ?? {}).every(
        ([name, value]) =>
          !name.startsWith('container.apparmor.') || /^(runtime\/default$|localhost\/)/.test(`${value}`),
      ),
    SELinux: all.every(
      ({ seLinuxOptions: { type, user, role } = {} }) => SELINUX_TYPES.includes(type) && !user && !role,
    ),
    '/proc mount': own.every(({ procMount = 'Default' }) => procMount === 'Default'),
    sysctls: (pod.sysctls ?? []).every(({ name }) => SYSCTLS.includes(name)),
    'volume types': (spec.volumes ?? []).every((volume) => VOLUMES.some((type) => type in volume)),
    'privilege escalation': own.every(({ allowPrivilegeEscalation }) => allowPrivilegeEscalation === false),
    'non-root':
      inForce('runAsNonRoot').every(Boolean) &&
      all.every(({ runAsUser, runAsNonRoot }) => runAsUser !== 0 && runAsNonRoot !== false),
    seccomp: [...inForce('seccompProfile'), ...(pod.seccompProfile ? [pod.seccompProfile] : [])].every(
      isConfined,
    ),
    capabilities: own.every(
      ({ capabilities: { drop = [], add = [] } = {} }) =>
        drop.includes('ALL') && add.every((name) => name === 'NET_BIND_SERVICE'),
    ),
  };
  return Object.keys(kept).filter((control) => !kept[control]);
}
