// SQLite, with statuses for errors.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

struct sqlite3;
struct sqlite3_stmt;

namespace emiscan::server {

/// For one thread at a time. Waits for other processes that have the file locked.
class Database {
 public:
  struct Blob {
    absl::string_view bytes;
  };
  using Value = std::variant<int64_t, absl::string_view, Blob>;

  /// Valid only during the call that is given it.
  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    int64_t Integer(int column) const;
    absl::string_view Bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };

  /// Creates the file if need be, and writes nothing to it.
  static absl::StatusOr<Database> Open(const std::string& path);

  /// One statement, with a value for each `?`.
  absl::Status Run(const std::string& sql, const std::vector<Value>& values = {},
                   const std::function<void(const Row&)>& on_row = nullptr);
  /// The first cell of the last row; zero if there is no row.
  absl::StatusOr<int64_t> Integer(const std::string& sql, const std::vector<Value>& values = {});
  /// All of `work` is on the disk when this returns, or none of it.
  absl::Status Transaction(const std::function<absl::Status()>& work);

 private:
  Database(sqlite3* connection, std::string path);
  absl::Status Failure(int code) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  std::string path_;
};

}  // namespace emiscan::server
