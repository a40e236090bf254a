#include "cplot/vtk/files.hpp"

#include <fmt/core.h>
#include <libdeflate.h>
#include <vtkBase64Utilities.h>
#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkContourGrid.h>
#include <vtkDoubleArray.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkTable.h>
#include <vtkTypeInt32Array.h>
#include <vtkTypeInt64Array.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLPolyDataWriter.h>
#include <vtkXMLTableWriter.h>
#include <vtkXMLUnstructuredGridWriter.h>
#include <vtkZLibDataCompressor.h>

#include <cmath>
#include <memory>
#include <new>

#include "cplot/data/text.hpp"

namespace fem::cplot {
namespace {

namespace fs = std::filesystem;

/// The same format, and so the same class name in the file, from a faster library.
class FastCompressor : public vtkZLibDataCompressor {
 public:
  static FastCompressor* New() {
    auto* compressor = new FastCompressor;
    compressor->InitializeObjectBase();
    return compressor;
  }
  std::size_t GetMaximumCompressionSpace(std::size_t size) override {
    return libdeflate_zlib_compress_bound(state_.get(), size);
  }

 protected:
  std::size_t CompressBuffer(const unsigned char* in, std::size_t size, unsigned char* out,
                             std::size_t space) override {
    return libdeflate_zlib_compress(state_.get(), in, size, out, space);
  }

 private:
  std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> state_{
      libdeflate_alloc_compressor(1), libdeflate_free_compressor};
};

/// A VTK array on our memory. Each thread needs its own, because arrays cache their ranges.
template <class VtkArray, class T>
vtkSmartPointer<VtkArray> view_as(std::span<const T> values, int components = 1) {
  static_assert(sizeof(T) == sizeof(typename VtkArray::ValueType));
  auto array = vtkSmartPointer<VtkArray>::New();
  array->SetNumberOfComponents(components);
  array->SetVoidArray(const_cast<T*>(values.data()), static_cast<vtkIdType>(values.size()), 1);
  return array;
}

auto view(std::span<const double> values, int n = 1) { return view_as<vtkDoubleArray>(values, n); }
auto view(std::span<const std::int64_t> values, int n = 1) { return view_as<vtkTypeInt64Array>(values, n); }
auto view(std::span<const Index> values, int n = 1) { return view_as<vtkTypeInt32Array>(values, n); }
auto view(std::span<const std::uint8_t> values, int n = 1) {
  return view_as<vtkUnsignedCharArray>(values, n);
}

/// Some versions of VTK put an array's name into the XML as it is.
bool writer_escapes_names() {
  const double value = 0;
  const auto array = view({&value, 1});
  array->SetName("<?>");
  const vtkNew<vtkTable> table;
  table->AddColumn(array);
  const vtkNew<vtkXMLTableWriter> writer;
  writer->SetInputData(table);
  writer->WriteToOutputStringOn();
  writer->Write();
  return writer->GetOutputString().find("<?>") == std::string::npos;
}

void set_name(vtkDataArray* array, const std::string& name) {
  static const bool escapes = writer_escapes_names();
  array->SetName((escapes ? printable(name) : escaped(name)).c_str());
}

void add_array(vtkUnstructuredGrid* grid, const Array& array) {
  const auto data = std::visit(
      [&](const auto& values) -> vtkSmartPointer<vtkDataArray> { return view(values, array.components); },
      array.values);
  set_name(data, array.name);
  const auto name_components = [&](std::initializer_list<const char*> names) {
    vtkIdType component = 0;
    for (const char* name : names) data->SetComponentName(component++, name);
  };
  if (array.name == "stress") name_components({"XX", "YY", "ZZ", "XY", "YZ", "XZ"});
  if (array.name == "principal_stress") name_components({"S1", "S2", "S3"});

  if (array.on == Array::On::whole) grid->GetFieldData()->AddArray(data);
  if (array.on == Array::On::cells) grid->GetCellData()->AddArray(data);
  if (array.on == Array::On::points) grid->GetPointData()->AddArray(data);
}

vtkSmartPointer<vtkUnstructuredGrid> make_grid(const Grid& grid, std::span<const Point> positions) {
  const vtkNew<vtkPoints> points;
  points->SetData(view({reinterpret_cast<const double*>(positions.data()), 3 * positions.size()}, 3));
  const vtkNew<vtkCellArray> cells;
  cells->SetData(view(grid.offsets).Get(), view(grid.connectivity).Get());
  auto result = vtkSmartPointer<vtkUnstructuredGrid>::New();
  result->SetPoints(points);
  result->SetCells(view(grid.types), cells);
  return result;
}

void write_xml(vtkXMLWriter* writer, vtkDataObject* data, const fs::path& path) {
  // Failures are reported in one line of our own.
  [[maybe_unused]] static const bool silent = (vtkObject::GlobalWarningDisplayOff(), true);
  const vtkNew<FastCompressor> compressor;
  writer->SetInputDataObject(data);
  // When a disk fills, VTK can corrupt its heap, or not notice. So it never sees the disk.
  writer->WriteToOutputStringOn();
  writer->SetDataModeToBinary();  // inline base64 is plain XML, which every reader takes
  writer->SetHeaderTypeToUInt64();
  writer->SetCompressor(compressor);
  writer->SetBlockSize(1 << 18);
  // A stream in memory fails only for want of room.
  if (writer->Write() != 1 || writer->GetErrorCode() != 0) throw std::bad_alloc();
  write_text(path, writer->GetOutputString());
}

}  // namespace

void write_grid(const Grid& grid, std::span<const Array> arrays, const fs::path& path) {
  const auto data = make_grid(grid, grid.positions);
  for (const Array& array : arrays) add_array(data, array);
  for (const Array& array : grid.labels) add_array(data, array);
  vtkPointData* point_data = data->GetPointData();
  for (const char* name : {"velocity", "displacement", "mode_shape"}) {
    if (point_data->HasArray(name) != 0) point_data->SetActiveVectors(name);
  }
  for (const char* name : {"amplitude", "temperature", "mach", "mises"}) {
    if (point_data->HasArray(name) != 0) point_data->SetActiveScalars(name);
  }
  point_data->SetActiveTensors("stress");
  write_xml(vtkNew<vtkXMLUnstructuredGridWriter>(), data, path);
}

void write_contours(const Grid& grid, std::span<const Point> positions, const Array& scalars,
                    std::span<const double> levels, const fs::path& path) {
  const auto data = make_grid(grid, positions);
  add_array(data, scalars);
  data->GetPointData()->SetActiveScalars(scalars.name.c_str());
  const vtkNew<vtkContourGrid> contours;
  contours->SetInputData(data);
  contours->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
  contours->ComputeScalarsOn();
  contours->ComputeNormalsOff();
  for (int i = 0; i < std::ssize(levels); ++i) contours->SetValue(i, levels[i]);
  if (!levels.empty()) contours->Update();

  // Readers complain of a file that lacks the list of points, even an empty one.
  vtkPolyData* result = contours->GetOutput();
  if (result->GetNumberOfPoints() == 0) {
    const vtkNew<vtkDoubleArray> none;
    set_name(none, scalars.name);
    result->GetPointData()->SetScalars(none);
    result->SetPoints(vtkNew<vtkPoints>());
  }
  write_xml(vtkNew<vtkXMLPolyDataWriter>(), result, path);
}

void write_vtk_table(const Table& table, const fs::path& path) {
  const vtkNew<vtkTable> data;
  for (const Column& column : table.columns) {
    const auto array = view(column.values);
    set_name(array, column.name);
    data->AddColumn(array);
  }
  write_xml(vtkNew<vtkXMLTableWriter>(), data, path);
}

void write_collection(std::span<const TimedFile> files, const fs::path& path) {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
  double time = -HUGE_VAL;
  for (const TimedFile& file : files) {
    time = file.time > time ? file.time : time + std::max(1e-14 * std::abs(time), 1e-30);
    text += fmt::format("    <DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, escaped(file.file));
  }
  write_text(path, text + "  </Collection>\n</VTKFile>\n");
}

std::string base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  vtkBase64Utilities::Encode(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
                             reinterpret_cast<unsigned char*>(text.data()));
  return text;
}

}  // namespace fem::cplot
