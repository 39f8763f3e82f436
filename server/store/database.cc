#include "server/store/database.h"

#include <sqlite3.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace emiscan::server {
namespace {

constexpr int kLongestWaitForLockMs = 30'000;

int Bind(sqlite3_stmt* statement, int place, const Database::Value& value) {
  if (const auto* number = std::get_if<int64_t>(&value)) {
    return sqlite3_bind_int64(statement, place, *number);
  }
  if (const auto* text = std::get_if<absl::string_view>(&value)) {
    return sqlite3_bind_text64(statement, place, text->data(), text->size(), SQLITE_STATIC,
                               SQLITE_UTF8);
  }
  const absl::string_view bytes = std::get<Database::Blob>(value).bytes;
  return sqlite3_bind_blob64(statement, place, bytes.data(), bytes.size(), SQLITE_STATIC);
}

}  // namespace

int64_t Database::Row::Integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

absl::string_view Database::Row::Bytes(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

Database::Database(sqlite3* connection, std::string path)
    : connection_(connection, sqlite3_close), path_(std::move(path)) {}

absl::StatusOr<Database> Database::Open(const std::string& path) {
  sqlite3* connection = nullptr;
  const int code = sqlite3_open(path.c_str(), &connection);
  Database database(connection, path);
  if (code != SQLITE_OK) return database.Failure(code);
  sqlite3_busy_timeout(connection, kLongestWaitForLockMs);
  // A later version may keep a write-ahead log, and its files must stay as they are.
  sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  return database;
}

absl::Status Database::Run(const std::string& sql, const std::vector<Value>& values,
                           const std::function<void(const Row&)>& on_row) {
  sqlite3_stmt* statement = nullptr;
  int code = sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &statement, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  for (size_t i = 0; i < values.size() && code == SQLITE_OK; ++i) {
    code = Bind(statement, static_cast<int>(i + 1), values[i]);
  }
  if (code != SQLITE_OK) return Failure(code);
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    if (on_row) on_row(Row(statement));
  }
  return code == SQLITE_DONE ? absl::OkStatus() : Failure(code);
}

absl::StatusOr<int64_t> Database::Integer(const std::string& sql,
                                          const std::vector<Value>& values) {
  int64_t number = 0;
  EMISCAN_RETURN_IF_ERROR(Run(sql, values, [&](const Row& row) { number = row.Integer(0); }));
  return number;
}

absl::Status Database::Transaction(const std::function<absl::Status()>& work) {
  EMISCAN_RETURN_IF_ERROR(Run("BEGIN IMMEDIATE"));
  absl::Status status = work();
  if (status.ok()) status = Run("COMMIT");
  // After some errors SQLite has rolled back already, and this one fails harmlessly.
  if (!status.ok()) Run("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Database::Failure(int code) const {
  const std::string cause = absl::StrCat(path_, ": ", sqlite3_errmsg(connection_.get()), "; ");
  switch (code) {
    case SQLITE_FULL:
    case SQLITE_IOERR:
      return absl::ResourceExhaustedError(
          cause + "free some space on that disk, or give another --data-dir");
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return absl::DataLossError(cause + "move it aside, or give another --data-dir");
    case SQLITE_BUSY:
      return absl::UnavailableError(cause + "close the program that holds it, and try again");
    default:
      return absl::FailedPreconditionError(cause +
                                           "check its permissions, or give another --data-dir");
  }
}

}  // namespace emiscan::server
