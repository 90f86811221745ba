/* Open MPI unloads its plug-ins before the leak check, which then cannot tell whose a leak is. */
int dlclose(void* handle) {
  (void)handle;
  return 0;
}
