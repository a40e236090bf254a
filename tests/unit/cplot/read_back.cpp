#include "tests/unit/cplot/read_back.hpp"

#include <vtkCell.h>
#include <vtkCellData.h>
#include <vtkCellSizeFilter.h>
#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkImageData.h>
#include <vtkPNGReader.h>
#include <vtkPointData.h>
#include <vtkStringOutputWindow.h>
#include <vtkTable.h>
#include <vtkXMLDataElement.h>
#include <vtkXMLPolyDataReader.h>
#include <vtkXMLTableReader.h>
#include <vtkXMLUnstructuredGridReader.h>
#include <vtkXMLUtilities.h>

#include <algorithm>
#include <cmath>

namespace fem::test {
namespace {

std::map<std::string, VtkArray> arrays_of(vtkFieldData* data) {
  std::map<std::string, VtkArray> arrays;
  for (int a = 0; a < data->GetNumberOfArrays(); ++a) {
    vtkDataArray* source = data->GetArray(a);
    VtkArray& array = arrays[source->GetName()];
    array.components = source->GetNumberOfComponents();
    for (vtkIdType i = 0; i < source->GetNumberOfValues(); ++i) {
      array.values.push_back(
          source->GetComponent(i / array.components, static_cast<int>(i % array.components)));
    }
    for (int c = 0; source->HasAComponentName() && c < array.components; ++c) {
      array.component_names.emplace_back(source->GetComponentName(c));
    }
  }
  return arrays;
}

std::vector<double> cell_sizes_of(vtkDataSet* data) {
  const vtkNew<vtkCellSizeFilter> filter;
  filter->SetInputData(data);
  filter->Update();
  auto sizes = arrays_of(vtkDataSet::SafeDownCast(filter->GetOutput())->GetCellData());
  std::vector<double> sums;
  for (vtkIdType cell = 0; cell < data->GetNumberOfCells(); ++cell) {
    sums.push_back(sizes["Length"].at(cell) + sizes["Area"].at(cell) + sizes["Volume"].at(cell));
  }
  return sums;
}

double mid_side_offset_of(vtkDataSet* data, const std::vector<Point>& points) {
  double offset = 0;
  for (vtkIdType c = 0; c < data->GetNumberOfCells(); ++c) {
    vtkCell* cell = data->GetCell(c);
    for (int e = 0; !cell->IsLinear() && e < cell->GetNumberOfEdges(); ++e) {
      vtkCell* edge = cell->GetEdge(e);
      for (int axis = 0; axis < 3; ++axis) {
        const auto x = [&](int i) { return points[edge->GetPointId(i)][axis]; };
        offset = std::max(offset, std::abs(x(2) - (x(0) + x(1)) / 2));
      }
    }
  }
  return offset;
}

}  // namespace

VtkFile::VtkFile(const std::filesystem::path& path) {
  const vtkNew<vtkStringOutputWindow> complaints;
  vtkOutputWindow::SetInstance(complaints);
  vtkObject::GlobalWarningDisplayOn();
  vtkSmartPointer<vtkXMLReader> reader = vtkSmartPointer<vtkXMLUnstructuredGridReader>::New();
  if (path.extension() == ".vtp") reader = vtkSmartPointer<vtkXMLPolyDataReader>::New();
  if (path.extension() == ".vtt") reader = vtkSmartPointer<vtkXMLTableReader>::New();
  reader->SetFileName(path.c_str());
  reader->Update();
  if (!complaints->GetOutput().empty()) throw std::runtime_error(complaints->GetOutput());

  if (auto* table = vtkTable::SafeDownCast(reader->GetOutputDataObject(0))) {
    point_arrays = arrays_of(table->GetRowData());
    return;
  }
  vtkDataSet* data = reader->GetOutputAsDataSet();
  for (vtkIdType i = 0; i < data->GetNumberOfPoints(); ++i) data->GetPoint(i, points.emplace_back().data());
  point_arrays = arrays_of(data->GetPointData());
  cell_arrays = arrays_of(data->GetCellData());
  field_arrays = arrays_of(data->GetFieldData());
  if (vtkDataArray* vectors = data->GetPointData()->GetVectors()) active_vectors = vectors->GetName();
  cell_sizes = cell_sizes_of(data);
  mid_side_offset = mid_side_offset_of(data, points);
}

std::vector<Listed> read_collection(const std::filesystem::path& path) {
  const auto root = vtk::TakeSmartPointer(vtkXMLUtilities::ReadElementFromString(read_file(path).c_str()));
  vtkXMLDataElement* collection = root->FindNestedElementWithName("Collection");
  std::vector<Listed> files;
  for (int i = 0; i < collection->GetNumberOfNestedElements(); ++i) {
    vtkXMLDataElement* entry = collection->GetNestedElement(i);
    files.push_back({std::stod(entry->GetAttribute("timestep")), entry->GetAttribute("file")});
  }
  return files;
}

std::map<std::uint32_t, int> png_colours(const std::filesystem::path& path) {
  const vtkNew<vtkPNGReader> reader;
  reader->SetFileName(path.c_str());
  reader->Update();
  const auto* bytes = static_cast<const std::uint8_t*>(reader->GetOutput()->GetScalarPointer());
  std::map<std::uint32_t, int> counts;
  const vtkIdType pixels = reader->GetOutput()->GetNumberOfPoints();
  for (vtkIdType i = 0; i < pixels; ++i)
    ++counts[bytes[3 * i] << 16 | bytes[3 * i + 1] << 8 | bytes[3 * i + 2]];
  return counts;
}

bool is_well_formed_xml(const std::string& text) {
  return vtk::TakeSmartPointer(vtkXMLUtilities::ReadElementFromString(text.c_str())) != nullptr;
}

MadeUpJob::MadeUpJob(const std::string& deck) : Job(deck) {
  if (const Outcome outcome = cinput(); !outcome) throw std::runtime_error(outcome.err);
  model_ = model();
}

void MadeUpJob::add_frame(FrameHeader header, const std::vector<Formula>& fields) {
  std::filesystem::create_directory(path("job.out"));
  header.fingerprint = model_.fingerprint;
  FrameWriter writer(frame_path(path("job.out"), frames_++), header);
  for (const auto& [name, location, value] : fields) {
    std::vector<double> values;
    const auto append = [&, &value = value](Index node) {
      for (const double component : value(model_.position(node))) values.push_back(component);
    };
    for (Index node = 0; node < model_.node_count(); ++node) append(node);
    if (location == Location::points) std::ranges::for_each(result_points(model_).copied_nodes, append);
    writer.add(name, location, static_cast<int>(value({}).size()), values);
  }
  writer.commit();
}

std::string MadeUpJob::plot(const std::string& flags) const {
  const Outcome outcome = cplot(flags);
  if (!outcome || !outcome.err.empty()) throw std::runtime_error("cplot " + flags + ": " + outcome.err);
  return outcome.out;
}

}  // namespace fem::test
