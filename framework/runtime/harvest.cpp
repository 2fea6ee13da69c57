#include "runtime/harvest.hpp"

#include "runtime/item.hpp"

#include <algorithm>

namespace lightflow {

void append(Harvest& to, Harvest& from) {
    std::move(from.begin(), from.end(), std::back_inserter(to));
    from.clear();
}

Harvest lift_harvest(Item& item) {
    std::vector<std::pair<std::size_t, std::size_t>> order;
    for (const Product& product : item.harvest) {
        order.emplace_back(product.rank, order.size());
    }
    std::sort(order.begin(), order.end());

    Harvest lifted;
    for (const auto& entry : order) {
        Product& product = lifted.emplace_back(std::move(item.harvest[entry.second]));
        if (auto* file = std::get_if<StagedFile>(&product.content)) {
            file->name = item.name / file->name;
        }
        if (auto* figure = std::get_if<Figure>(&product.content);
            figure != nullptr && item.parent != nullptr) {
            const std::filesystem::path label = item.label();
            figure->item = figure->item.empty() ? label : label / figure->item;
        }
    }
    item.harvest.clear();
    return lifted;
}

} // namespace lightflow
