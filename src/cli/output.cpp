#include "cli/output.hpp"

#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <optional>

namespace caprock::cli {
namespace {

// Keeps its first fault until close(), so that the other ranks are not left waiting.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path) : path_(path) {
    const bool gzipped = path.size() > 3 && path.substr(path.size() - 3) == ".gz";
    file_ = gzopen(path.c_str(), gzipped ? "wb" : "wT");
    note(file_ == nullptr);
  }
  ~OutputFile() { gzclose(file_); }
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view words) {
    if (error_ == 0) note(gzfwrite(words.data(), 1, words.size(), file_) < words.size());
  }
  void close() {
    note(gzclose(std::exchange(file_, nullptr)) != Z_OK);
    if (error_ != 0) fail(CAPROCK_ERROR_FILE, path_, ": ", std::strerror(error_));
  }

 private:
  void note(bool failed) {
    if (failed && error_ == 0) error_ = errno != 0 ? errno : EIO;
  }
  std::string path_;
  gzFile file_ = nullptr;
  int error_ = 0;
};

void check_output(const std::string& path, const Arguments& arguments) {
  struct stat output {};
  if (stat(path.c_str(), &output) != 0) {
    const std::string folder = path.substr(0, path.rfind('/') + 1) + ".";
    if (access(folder.c_str(), W_OK) == 0) return;
    fail(CAPROCK_ERROR_FILE, path, ": ", std::strerror(errno));
  }
  if (S_ISDIR(output.st_mode)) fail(CAPROCK_ERROR_FILE, path, ": this is a folder, not a file");
  if (access(path.c_str(), W_OK) != 0) fail(CAPROCK_ERROR_FILE, path, ": ", std::strerror(errno));
  for (const std::string& name : {arguments.matrix, arguments.rhs}) {
    struct stat input {};
    if (stat(name.c_str(), &input) == 0 && S_ISREG(input.st_mode) &&
        input.st_dev == output.st_dev && input.st_ino == output.st_ino) {
      fail(CAPROCK_ERROR_FILE, path, ": this is an input, and will not be overwritten");
    }
  }
}

}  // namespace

void print(const std::string& words) {
  std::fputs(words.c_str(), stdout);
  std::fflush(stdout);
}

void print_row(const std::string& label, const std::string& words) {
  std::string line = label;
  line.resize(std::max<Size>(label.size() + 1, 17), ' ');
  print(text(line, words, "\n"));
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    std::fprintf(stderr, "caprock: warning: %s\n", warning.c_str());
  }
}

std::string formatted(const char* format, double value) {
  char digits[400];  // enough for any double in full
  std::snprintf(digits, sizeof digits, format, value);
  return digits;
}

std::string counted(Gid count, const std::string& noun) {
  return text(count, " ", noun, count == 1 ? "" : "s");
}

void check_outputs(const Ranks& ranks, const Arguments& arguments) {
  ranks.together([&] {
    for (const std::string& path : {arguments.output, arguments.plot}) {
      if (ranks.first() && !path.empty()) check_output(path, arguments);
    }
  });
}

void write_text(const Ranks& ranks, const std::string& path, const std::string& words) {
  ranks.together([&] {
    if (!ranks.first()) return;
    OutputFile file(path);
    file.write(words);
    file.close();
  });
}

void write_solution(const Ranks& ranks, const std::string& path, const io::System& system,
                    const std::vector<double>& x) {
  std::optional<OutputFile> file;
  if (ranks.first()) {
    file.emplace(path);
    file->write(text("%%MatrixMarket matrix array real general\n", system.unknowns(), " ",
                     system.rhs.count, "\n"));
  }
  const Gid owned = system.owned_unknowns().size();
  for (Gid v = 0; v < system.rhs.count; ++v) {
    ranks.gather_in_pieces(x.data() + v * owned, owned, [&](const double* values, Gid count) {
      for (Gid i = 0; i < count; ++i) {
        char line[32];
        char* end = std::to_chars(line, line + sizeof line - 1, values[i]).ptr;
        *end++ = '\n';
        file->write({line, static_cast<Size>(end - line)});
      }
    });
  }
  ranks.together([&] {
    if (file) file->close();
  });
}

}  // namespace caprock::cli
