/* A library with MODFLOW's interface and one solution, whose time steps never call IMS. */
#include <stdio.h>

int ISTDOUTTOFILE = 1;
int BMI_LENVARADDRESS = 64;
static int steps_done = 0;
int* end_of_simulation __asm__("__tdismodule_MOD_endofsimulation") = &steps_done;
void ims(void) __asm__("__imslinearmodule_MOD_imslinear_ap");
void ims(void) {}

int get_version(char* version) { return snprintf(version, 16, "%s", VERSION) < 0; }
int initialize(void) { return 0; }
int prepare_time_step(const double* length) { return length == NULL; }
int do_time_step(void) { return steps_done++; }
int finalize_time_step(void) { return 0; }
int finalize(void) { return 0; }

int get_input_item_count(int* count) {
  *count = 1;
  return 0;
}

int get_input_var_names(char* names) { return snprintf(names, 64, "SLN_1/IMSLINEAR/ICNVGOPT") < 0; }

int get_value_ptr_int(const char* address, void** pointer) {
  static int value = 1;
  *pointer = &value;
  return address == NULL;
}

int get_value_ptr_double(const char* address, void** pointer) {
  static double value = 1;
  *pointer = &value;
  return address == NULL;
}
