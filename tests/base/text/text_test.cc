#include <random>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/text/decode.h"
#include "base/text/rows.h"
#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace emiscan {
namespace {

using namespace std::string_literals;
using ::testing::ElementsAre;
using testing::IsError;

constexpr auto kBadText = absl::StatusCode::kInvalidArgument;

TEST(DecodeTest, GivesUtf8FromEveryEncoding) {
  for (const std::string& bytes :
       {"µV"s, "\xef\xbb\xbfµV"s, "\xb5V"s, "\xff\xfe\xb5\0V\0"s, "\xfe\xff\0\xb5\0V"s,
        "\xb5\0V\0"s, "\0\xb5\0V"s, "\xff\xfe\0\0\xb5\0\0\0V\0\0\0"s, "µV\x1a"s}) {
    EXPECT_EQ(DecodeText(bytes).value_or("refused"), "µV");
  }
  EXPECT_EQ(ToUtf8("\x96"), "–");
  EXPECT_EQ(ToUtf8("\x81\xb5"), "\u0081µ");
  EXPECT_TRUE(IsError(DecodeText("PK\3\4\0\0 and so on"s), kBadText, "not a text file"));
  EXPECT_TRUE(IsError(DecodeText("\xff\xfeV\0V"s), kBadText, "cut short"));
}

// Each row as "line:cell|cell".
std::vector<std::string> RowsOf(absl::string_view text, char separator) {
  std::vector<std::string> rows;
  for (RowReader reader(text, {separator}); reader.Next();) {
    rows.push_back(absl::StrFormat("%d:%s", reader.line(), absl::StrJoin(reader.cells(), "|")));
  }
  return rows;
}

TEST(RowReaderTest, SplitsCellsAndCountsLines) {
  EXPECT_THAT(RowsOf("a, b\r\n\r\n,,\r1,,\n\"x,\ny\" ,\"\"\n2", ','),
              ElementsAre("1:a|b", "4:1||", "5:x,\ny|", "7:2"));
  EXPECT_THAT(RowsOf("  1 \t 2 \n\"a b\" c", ' '), ElementsAre("1:1|2", "2:a b|c"));
  EXPECT_THAT(RowsOf("\t1 \t\t2", '\t'), ElementsAre("1:|1||2"));
  EXPECT_THAT(RowsOf("\"3 inch\n1,2\n", ','), ElementsAre("1:\"3 inch", "2:1|2"));
}

TEST(ParseNumberTest, TakesOnlyAWholeFiniteNumber) {
  EXPECT_EQ(ParseNumber("+9.0E+003", false), 9000);
  EXPECT_EQ(ParseNumber("−1,5e-1", true), -0.15);
  EXPECT_EQ(ParseNumber("1.5", true), std::nullopt);
  for (const char* cell :
       {"", "-", "--1", "+-1", "1,5", "1 000", "1.0.0", "nan", "inf", "1e999", "0x10", "5V"}) {
    EXPECT_EQ(ParseNumber(cell, false), std::nullopt) << cell;
  }
}

TEST(DialectTest, AsksWhenAMarkCouldMeanThousands) {
  EXPECT_TRUE(IsError(DetectDialect("1,000\t20\n2,000\t30"), kBadText, "'2,000'"));
  EXPECT_TRUE(IsError(DetectDialect("150.000;66\n500.000;56"), kBadText, "thousands"));
  EXPECT_TRUE(DetectDialect("0,150;20\n2,000;30")->decimal_comma);
  EXPECT_FALSE(DetectDialect("1,000\t20.5\n2,000\t30")->decimal_comma);
  EXPECT_EQ(DetectDialect("1.000,20\n2.000,30")->separator, ',');
}

TEST(DialectTest, ReadsBackRandomTablesInEveryDialect) {
  std::mt19937 random(3);
  const std::vector<std::pair<std::string, bool>> styles = {
      {",", false},  {", ", false}, {";", false}, {";", true},  {"\t", true},
      {"\t", false}, {"  ", false}, {" ", true},  {"|", false}, {"\",\"", true}};
  for (size_t trial = 0; trial < 200; ++trial) {
    const auto& [separator, decimal_comma] = styles[trial % styles.size()];
    const std::string quote = separator.front() == '"' ? "\"" : "";
    const size_t width = 2 + random() % 3;
    std::string text = "Run 7, second try; notes\n";
    std::vector<double> written;
    for (int row = 0; row < 5; ++row) {
      std::vector<std::string> cells;
      while (cells.size() < width) {
        written.push_back((static_cast<int>(random() % 8000) - 4000) / 4.0);
        cells.push_back(absl::StrReplaceAll(absl::StrFormat("%.2f", written.back()),
                                            {{".", decimal_comma ? "," : "."}}));
      }
      absl::StrAppend(&text, quote, absl::StrJoin(cells, separator), quote,
                      trial % 3 == 0 ? "\r" : "\n");
    }
    ASSERT_OK_AND_ASSIGN(const Dialect dialect, DetectDialect(text));
    RowReader reader(text, dialect);
    reader.Next();
    std::vector<double> read;
    while (reader.Next()) {
      for (size_t cell = 0; cell < reader.cells().size(); ++cell)
        read.push_back(reader.Number(cell).value_or(1e9));
    }
    EXPECT_EQ(read, written) << text;
  }
}

}  // namespace
}  // namespace emiscan
