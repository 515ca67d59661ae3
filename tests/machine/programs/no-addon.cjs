// A preload that makes this platform one for which the lock addon has no build.
const { dlopen } = process;
process.dlopen = (module, path, ...flags) => {
  if (path.includes('fs-native-extensions')) throw new Error('invalid ELF header');
  return dlopen(module, path, ...flags);
};
