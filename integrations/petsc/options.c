/* -pc_caprock_KEY VALUE for every option in Caprock's table, and -ksp_view. */
#include <string.h>

#include "plugin.h"

#define FLAG "-pc_caprock_"
enum { kLongestKey = 256, kLongestValue = PETSC_MAX_PATH_LEN };

static PetscErrorCode pass_on(PC pc, const char* text) {
  Plugin* plugin = pc->data;
  char* all = NULL;
  PetscFunctionBegin;
  PetscCall(plugin_require(pc, caprock_set_options(plugin->solver, text)));
  const char* before = plugin->options != NULL ? plugin->options : "";
  const size_t size = strlen(before) + strlen(text) + 2;
  PetscCall(PetscMalloc1(size, &all));
  PetscCall(PetscSNPrintf(all, size, "%s%s\n", before, text));
  PetscCall(PetscFree(plugin->options));
  plugin->options = all;
  PetscFunctionReturn(0);
}

static PetscErrorCode pass_pair(PC pc, const char* key, const char* value) {
  Plugin* plugin = pc->data;
  char pair[kLongestKey + kLongestValue];
  PetscBool is_auto = PETSC_FALSE;
  PetscBool is_none = PETSC_FALSE;
  PetscFunctionBegin;
  if (value == NULL || *value == '\0') value = "yes"; /* as for PETSc's own switches */
  const char* quote = strpbrk(value, " ,;#!=") != NULL ? "\"" : "";
  PetscCall(PetscSNPrintf(pair, sizeof pair, "%s=%s%s%s", key, quote, value, quote));
  PetscCall(pass_on(pc, pair));
  PetscCall(PetscStrcasecmp(value, "auto", &is_auto));
  PetscCall(PetscStrcasecmp(value, "none", &is_none));
  if (strcmp(key, "preconditioner") == 0) plugin->chose_method = is_auto ? PETSC_FALSE : PETSC_TRUE;
  if (strcmp(key, "krylov") == 0) {
    plugin->solves = is_none ? PETSC_FALSE : PETSC_TRUE;
    plugin->single_pass = PETSC_FALSE;
  }
  PetscFunctionReturn(0);
}

/* The option number `index` of the table: by itself, which -help lists, and for CPR's stage. */
static PetscErrorCode read_option(PC pc, OptionItems PetscOptionsObject, int32_t index) {
  const char* name = caprock_option_info(index, "name");
  char flag[kLongestKey];
  char value[kLongestValue];
  PetscBool set = PETSC_FALSE;
  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(flag, sizeof flag, FLAG "%s", name));
  PetscCall(PetscOptionsString(flag, caprock_option_info(index, "meaning"), NULL,
                               caprock_option_info(index, "range"), value, sizeof value, &set));
  if (set) PetscCall(pass_pair(pc, name, value));
  PetscCall(PetscSNPrintf(flag, sizeof flag, FLAG "pressure.%s", name));
  PetscCall(PetscOptionsGetString(((PetscObject)pc)->options, ((PetscObject)pc)->prefix, flag,
                                  value, sizeof value, &set));
  if (set) PetscCall(pass_pair(pc, flag + strlen(FLAG), value));
  PetscFunctionReturn(0);
}

/* PETSc would pass over a misspelt flag in silence. Caprock refuses it, and names the nearest. */
static PetscErrorCode refuse_unknown_flags(PC pc) {
  const Plugin* plugin = pc->data;
  PetscOptions database = ((PetscObject)pc)->options;
  const char* prefix = ((PetscObject)pc)->prefix;
  char start[kLongestKey];
  char pair[kLongestKey] = "";
  PetscInt count = 0;
  char** names = NULL;
  char** values = NULL;
  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(start, sizeof start, "%s%s", prefix != NULL ? prefix : "", &FLAG[1]));
  PetscCall(PetscOptionsLeftGet(database, &count, &names, &values));
  for (PetscInt k = 0; k < count; ++k) {
    if (strncmp(names[k], start, strlen(start)) != 0) continue;
    PetscCall(PetscSNPrintf(pair, sizeof pair, "%s=0", names[k] + strlen(start)));
  }
  PetscCall(PetscOptionsLeftRestore(database, &count, &names, &values));
  if (*pair != '\0') PetscCall(plugin_require(pc, caprock_set_options(plugin->solver, pair)));
  PetscFunctionReturn(0);
}

PetscErrorCode plugin_set_from_options(PC pc, OptionItems PetscOptionsObject) {
  Plugin* plugin = pc->data;
  char text[kLongestValue];
  PetscBool set = PETSC_FALSE;
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Caprock options");
  PetscCall(PetscFree(plugin->options)); /* a host may ask at every step */
  PetscCall(PetscOptionsBoundedInt(FLAG "block_size", "Unknowns in each cell; 0 follows the Mat",
                                   NULL, plugin->chosen_block_size, &plugin->chosen_block_size,
                                   NULL, 0));
  PetscCall(PetscOptionsString(FLAG "options", "Pairs in Caprock's own text, such as MueLu's", NULL,
                               "", text, sizeof text, &set));
  if (set) PetscCall(pass_on(pc, text));
  for (int32_t index = 0; caprock_option_info(index, "name") != NULL; ++index) {
    PetscCall(read_option(pc, PetscOptionsObject, index));
  }
  PetscCall(refuse_unknown_flags(pc));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(0);
}

/* Each method has only some of these results. */
static PetscErrorCode view_results(const caprock_solver* solver, PetscViewer viewer) {
  static const char* const texts[] = {"preconditioner", "precision", "cpr_weights",
                                      "reuse",          "fallback",  "redistribution"};
  static const char* const numbers[] = {"symmetric",      "levels",   "operator_complexity",
                                        "pressure_index", "rebuilds", "refreshes",
                                        "threads"};
  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(texts); ++k) {
    const char* text = caprock_get_text(solver, texts[k]);
    if (text != NULL) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %s\n", texts[k], text));
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(numbers); ++k) {
    double number = 0;
    if (caprock_get_number(solver, numbers[k], &number) != CAPROCK_OK) continue;
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %.6g\n", numbers[k], number));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode plugin_view(PC pc, PetscViewer viewer) {
  const Plugin* plugin = pc->data;
  PetscBool is_text = PETSC_FALSE;
  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_text));
  if (!is_text) PetscFunctionReturn(0);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  Caprock %s, as %s\n", caprock_version(),
                                   plugin->solves ? "a whole solve" : "a fixed preconditioner"));
  for (const char* line = plugin->options; line != NULL && *line != '\0';) {
    const int length = (int)strcspn(line, "\n");
    PetscCall(PetscViewerASCIIPrintf(viewer, "  option: %.*s\n", length, line));
    line += length + 1;
  }
  if (*plugin->failure != '\0') {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  failed: %s\n", plugin->failure));
  }
  if (plugin->block_size == 0 || plugin->setup_failure != PC_NOERROR) PetscFunctionReturn(0);
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "  block size: %" PetscInt_FMT "\n", plugin->block_size));
  PetscCall(view_results(plugin->solver, viewer));
  PetscFunctionReturn(0);
}
