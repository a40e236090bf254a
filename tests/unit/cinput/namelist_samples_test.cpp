#include <fmt/ranges.h>

#include <map>

#include "cinput/namelist/namelist.hpp"
#include "tests/support/job.hpp"
#include "tests/unit/cinput/reading.hpp"

// The sample files of the f90nml project, which are not part of this one. The expected values are those
// of the table that comes with them.

namespace fem::cinput {
namespace {

/// An array's elements by their subscripts, last first, so that they come in Fortran's order.
using Array = std::map<std::vector<std::int64_t>, std::string>;

std::string shown(std::string_view value) {
  if (is_quoted(value)) return "'" + unquoted(value) + "'";
  if (const std::optional<double> number = to_number(value))
    return *number != *number ? "nan" : fmt::format("{}", *number);
  if (const std::optional<bool> flag = to_logical(value)) return *flag ? "T" : "F";
  if (!value.starts_with('(')) return "'" + std::string(value) + "'";
  const std::size_t comma = value.find(',');
  return fmt::format("({} {})", shown(trimmed(value.substr(1, comma - 1))),
                     shown(trimmed(value.substr(comma + 1, value.size() - comma - 2))));
}

void assign(Array& array, const Assignment& assignment) {
  const std::vector<Subscript> ranges =
      assignment.subscripts.empty() ? std::vector<Subscript>(1) : assignment.subscripts;
  std::vector<std::int64_t> at;
  for (const Subscript& range : ranges) at.push_back(range.first.value_or(1));
  for (const Run& run : assignment.runs) {
    for (int i = 0; i < run.count; ++i) {
      if (!run.value.empty()) array[{at.rbegin(), at.rend()}] = shown(run.value);
      for (std::size_t axis = 0; axis < at.size(); ++axis) {
        if (!ranges[axis].section && at.size() > 1) continue;
        at[axis] += ranges[axis].stride;
        if (at.size() == 1 || !ranges[axis].last || at[axis] <= *ranges[axis].last) break;
        at[axis] = ranges[axis].first.value_or(1);
      }
    }
  }
}

/// "name=1,_,3" for each variable, in the order of the names; "[0]" where a list does not start at 1; " | "
/// between groups.
std::string values_of(const std::vector<Group>& groups) {
  std::vector<std::string> texts;
  for (const Group& group : groups) {
    std::map<std::string, Array> variables;
    for (const Assignment& assignment : group.assignments) assign(variables[assignment.name], assignment);
    std::vector<std::string> items;
    for (const auto& [name, array] : variables) {
      std::vector<std::string> values;
      const std::int64_t first =
          array.empty() || array.begin()->first.size() > 1 ? 1 : array.begin()->first[0];
      for (const auto& [at, value] : array) {
        if (at.size() == 1) values.resize(at[0] - first, "_");
        values.push_back(value);
      }
      items.push_back(
          fmt::format("{}{}={}", name, first == 1 ? "" : fmt::format("[{}]", first), fmt::join(values, ",")));
    }
    texts.push_back(fmt::format("{}", fmt::join(items, " ")));
  }
  return fmt::format("{}", fmt::join(texts, " | "));
}

std::string repeated(const std::string& text, int count, const std::string& separator) {
  return fmt::format("{}", fmt::join(std::vector<std::string>(count, text), separator));
}

std::string counted(int first, int last) {
  return first == last ? std::to_string(last) : fmt::format("{},{}", first, counted(first + 1, last));
}

class Samples : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(folder_)) GTEST_SKIP() << "the samples are not at " << folder_;
  }

  std::vector<Group> parse(const std::string& name, Diagnostics& diagnostics) const {
    return parse_namelist(read_text(folder_ / (name + ".nml"), nullptr, diagnostics), diagnostics);
  }

  std::string read(const std::string& name) const {
    Diagnostics diagnostics;
    const std::string values = values_of(parse(name, diagnostics));
    return diagnostics.failed() ? diagnostics.report() : values;
  }

  void expect(const std::vector<std::string>& names, const testing::Matcher<std::string>& values) const {
    for (const std::string& name : names) EXPECT_THAT(read(name), values) << name;
  }

 private:
  std::filesystem::path folder_ = test::source_folder() / "../shared/data/namelists";
};

/// The values alone, whatever their names.
testing::Matcher<std::string> has_values(std::vector<std::string> values) {
  const auto bare = [](const std::string& text) {
    std::vector<std::string> found;
    for (std::size_t at = 0; (at = text.find('=', at)) != std::string::npos;) {
      const std::size_t next = text.find('=', ++at);
      found.push_back(text.substr(at, next == std::string::npos ? next : text.rfind(' ', next) - at));
    }
    return found;
  };
  return testing::ResultOf(bare, testing::UnorderedElementsAreArray(values));
}

TEST_F(Samples, ScalarsAndGroups) {
  const std::string types = "v_complex=(1 2) v_float=1 v_integer=1 v_logical=T v_string='Hello'";
  expect({"types", "types_assign_spacing", "types_col10", "types_dict", "types_end_comma", "types_indent_2",
          "types_indent_tab", "types_sorted", "types_uppercase"},
         types);
  expect({"types_cli_set"}, "v_complex=(1 2) v_float=1 v_integer=5 v_logical=F v_string='Hello'");
  expect({"types_patch"}, "v_complex=(2 3) v_float=2 v_integer=2 v_logical=F v_new=123 v_string='Goodbye'");
  expect({"float", "float_format", "float_target"},
         has_values({"1", "0.1", "1", "-1", "1", "1", "1", "1", "10", "0.1", "1", "1", "1", "1", "-1", "-1",
                     "0.01", "-0.01"}));
  expect({"ieee", "ieee_target"},
         "base_inf=inf base_nan=nan neg_inf=-inf neg_nan=nan plus_inf=inf plus_nan=nan");
  expect({"logical", "logical_repr"}, "a=T b=F c=T d=F e=T f=F");
  expect({"numpy_0d"}, has_values({"1", "1", "(1 2)", "T", "'abc'"}));
  expect({"numpy_types"}, has_values({"1", "1", "(1 2)"}));
  expect({"cogroup", "cogroup_target"}, "x=1 | x=2 | y=1 | y=2");
  expect({"cogroup_ord"}, "x=1 | y=1 | x=2 | y=2");
  expect({"dollar", "dollar_target"}, "v=1");
  expect({"f77", "f77_target"}, "x=123 | y='abc'");
  expect({"gen", "ext_token"}, "x=1");
  expect({"extern_cmt"}, "abc=0");
  expect({"empty"}, "");
  expect({"key_repeat"}, "a=3");
  expect({"no_eol_in_eof"}, "paramg=2 paramh=1");
  expect({"winfmt"}, "blah=1");
  expect({"null", "null_target", "null_target_end_comma"}, "null_value= | null_comma= | null_one= null_two=");
  expect({"unset"}, "x= y=");
}

TEST_F(Samples, Strings) {
  const std::string alphabet = "abcdefghijklmnopqrstuvwxyz";
  const std::string strings =
      "v_cmt_after_str='This ! is not a comment' v_cmt_in_str='This token ! is not a comment' v_cmt_inline=";
  expect({"comment", "comment_target"}, strings + "123");
  expect({"comment_patch"}, strings + "456");
  expect({"list_patch"}, "x='a','b','c','d','e'");
  expect({"long_string", "long_string_target"}, "s='" + repeated(alphabet, 12, " ") + "'");
  expect({"string_array", "string_array_target"},
         "names='abcdefg','tuvwxyz','abc123','123abc','abcdefg','" + alphabet + "','xyz321'");
  expect({"string_multiline"}, "empty='' trailing_whitespace='  '");
  expect({"string", "string_target"},
         has_values({"'hello'", "'hello'", "'+hello'", "'a''b'", "'a 'single' delimiter'",
                     "'a \"double\" delimiter'", "'''x'' \"y\"'", "'a','b','c'", "'a','b','c'", "'a','b','c'",
                     "'back\\slash'"}));
}

TEST_F(Samples, Arrays) {
  expect({"bcast", "bcast_target"},
         "x=2,2 y= z=T,T,T,T | x=2,2 y= z=T,T,T,T | x=2,2 y= | x=2,2 y= | x=1,1,1,2,3,4 y=1,1,1,2,2,3 | "
         "x=1,_,_,_,3,4 y=1,1,1,_,_,_,3,4 z=1,_,_,_,_,4");
  expect({"default_index"}, "v=1,2,3,4,5");
  expect({"global_index"}, "v_neg[-2]=1,2,3,4 v_pos[2]=1,2,3,4 v_zero[0]=1,2,3,4");
  expect({"multiline", "multiline_colwidth", "multiline_index"}, "x=" + repeated("1", 47, ","));
  expect({"multidim", "multidim_idx_space", "multidim_space", "multidim_target"},
         "v2d=1,2,3,4 v2d_explicit=1,2,3,4 v2d_inner=1,2,3,4 v2d_outer=1,2,3,4 v2d_sparse=1,2,5,6 v3d=" +
             counted(1, 8) + " w3d=" + counted(1, 24));
  expect({"multidim_neg_index", "multidim_neg_index_target"}, "a=0,4,8,1,5,9,2,6,10,3,7,11");
  expect({"multidim_ooo", "multidim_ooo_target"}, "a=1,2 b=1,3");
  expect({"sparse_array"}, "x=1,2");
  expect({"numpy_nd"},
         has_values({"1,2,3", "4,5,6", "(7 1),(8 1),(9 1)", counted(1, 6), counted(1, 6), counted(1, 8)}));
  expect({"index_empty_end"}, "x=1,_,2,_,3");
  for (const char* part :
       {"v_start_minusone[-2]=1,2,3,4,5 ", "v_idx=1,2,3,4 ", "v_idx_ooo=1,2,3,4 ", "v_range=1,2,3,4 ",
        "v_start_zero[0]=1,2,3,4 ", "v_implicit_start=1,2,3,4 ", "v_implicit_end=1,2,3,4 ",
        "v_implicit_all=1,2,3,4 ", "v_zero_adj[0]=1,_,3,4 ", "v_zero_adj_ooo[0]=1,_,3,4", "v_zero=1,0,3 ",
        "v_stride=1,_,3,_,5,_,7 ", "v_single=1 ", "v_implicit_merge=1,2 ", "v_explicit_merge=1,2 "}) {
    expect({"vector", "vector_target", "vector_default_idx"}, HasSubstr(part));
  }
  expect({"vector", "vector_target"},
         AllOf(HasSubstr("v=1,2,3,4,5 v_complex=(1 2),(3 4),(5 6) "),
               HasSubstr("v_null_end=1,2,3 v_null_interior=1,2,_,4 v_null_start[2]=2,3,4 ")));
  expect({"vector_default_idx"},
         AllOf(HasSubstr("v[2]=1,2,3,4,5 v_complex[2]=(1 2),"),
               HasSubstr("v_null_end[2]=1,2,3 v_null_interior[2]=1,2,_,4 v_null_start[3]=2,3,4 ")));
}

TEST_F(Samples, Components) {
  expect({"repatch"}, "x=1,2,3 y%z=4");
  expect({"dtype", "dtype_target"},
         AllOf(HasSubstr("dt_scalar%val=1 dt_stack%outer%inner=2 dt_vector%vec=1,2,3 | dt%x=1 dt%y=2 dt%z=3 "
                         "| f%g%x=1 f%g%y=2 f%g%z=3 | f%x=1,2,3 | "
                         "a%b(1)%c=1 a%b(1)%d=2 a%b(2)%c=3 a%b(2)%d=4 a%b(3)%c=5 a%b(3)%d=6 | a%b(2)%c=2 | "
                         "a(1)%b=1 | a%b(1)%c=1 a%b(1)%d=2 | "),
               HasSubstr("%i=123 "), HasSubstr("a(2)%i=456 a(3)%i=789")));
  expect(
      {"dtype_case", "dtype_case_target"},
      AllOf(
          HasSubstr("b%c_d_e(1)%id=1 b%c_d_e(2)%id=2 | "),
          HasSubstr("b%c(3)%id=3 b%c(4)%d%e=10,11 b%c(4)%id=4 | b%c=1 b%d(1)%id=2 | "),
          HasSubstr(
              "b%c(5)%d=1 b%c(5)%e=2 b%c(5)%f=3 b%c(5)%g=4 b%c(5)%h=5 | b%c(1)%a=1 b%c(4)%a=1 b%c(8)%a=1")));
}

TEST_F(Samples, InvalidFilesGetAnErrorAtTheirPlace) {
  expect({"grp_no_end"}, HasSubstr(":1:1: error: the group"));
  expect({"index_bad", "index_bad_end", "index_bad_start", "index_bad_stride", "index_empty",
          "index_empty_stride", "index_zero_stride"},
         AllOf(HasSubstr(".nml:2:"), HasSubstr("error: a subscript")));
  expect({"comment_alt"}, HasSubstr(".nml:3:8: error"));
}

}  // namespace
}  // namespace fem::cinput
