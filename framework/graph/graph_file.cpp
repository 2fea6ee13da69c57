#include "graph/graph_file.hpp"

#include "support/error.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace lightflow {
namespace {

/// Finds and reads graph files, and holds the limits that span them.
class GraphLoader {
public:
    GraphLoader(Path bundled_folder, Faults& faults)
        : bundled_folder_(std::move(bundled_folder)), faults_(faults) {}

    std::shared_ptr<const GraphFile> load(const std::string& name, const Path& from,
                                          const Place& place);

    bool is_bundled(const Path& file) const {
        std::error_code error;
        return equivalent(file.parent_path(), bundled_folder_, error);
    }
    bool admit_node(const Place& place) { return admit(nodes_, limits::nodes, "nodes", place); }
    bool admit_edge(const Place& place) { return admit(edges_, limits::edges, "edges", place); }
    bool over_limit() const { return over_limit_; }

private:
    bool admit(std::size_t& count, std::size_t limit, std::string_view what, const Place& place) {
        if (++count > limit && !std::exchange(over_limit_, true)) {
            faults_.add(place, fmt::format("over the limit of {} {}", limit, what));
        }
        return !over_limit_;
    }
    Path locate(const std::string& name, const Path& from) const;
    void check_include(const Path& file) const;

    Path bundled_folder_;
    Faults& faults_;
    std::vector<Path> open_files_;
    std::size_t includes_ = 0;
    std::size_t nodes_ = 0;
    std::size_t edges_ = 0;
    bool over_limit_ = false;
};

/// Turns one document into a GraphFile.
class GraphParser {
public:
    GraphParser(const Document& document, const Path& file, GraphLoader& loader, Faults& faults)
        : document_(document),
          folder_(resolve_path(std::filesystem::current_path(), file.parent_path())),
          loader_(loader), faults_(faults) {
        graph_.path = file;
        graph_.place = {document.source};
        graph_.is_record = document.had_ignored_key;
    }

    std::shared_ptr<const GraphFile> parse() {
        const Json& root = *document_.root;
        if (!has_shape(root.is_object(), root, "", "an object") || !check_version(root)) {
            return nullptr;
        }
        check_keys(root, "",
                   {"version", "description", "parameters", "nodes", "edges", "inputs", "outputs",
                    "$schema"},
                   R"(; a graph's parameters go under "parameters")");
        graph_.description = text_at(root, "", "description");
        each_member(root, "parameters", &GraphParser::read_parameter);
        each_member(root, "nodes", &GraphParser::read_node);
        each_member(root, "inputs", &GraphParser::read_input);
        each_member(root, "outputs", &GraphParser::read_output);
        read_edges(root);
        if (!root.contains("nodes") || root["nodes"].empty()) {
            fault("", R"(the graph has no "nodes")");
        }
        return std::make_shared<const GraphFile>(std::move(graph_));
    }

private:
    using MemberReader = void (GraphParser::*)(const std::string& name, const Json& value,
                                               const std::string& path);

    static std::string child(const std::string& path, const std::string& key) {
        return path.empty() ? key : path + "." + key;
    }

    void fault(const std::string& path, const std::string& text) {
        faults_.add(document_.place(path), text);
    }

    bool has_shape(bool holds, const Json& value, const std::string& path,
                   std::string_view expected) {
        if (!holds) {
            fault(path, fmt::format("expected {}, got {}", expected, excerpt(value)));
        }
        return holds;
    }

    std::string text_at(const Json& object, const std::string& path, const char* key) {
        const auto found = object.find(key);
        return found != object.end() &&
                       has_shape(found->is_string(), *found, child(path, key), "a string")
                   ? found->get<std::string>()
                   : "";
    }

    /// `advice` ends the error about a key that resembles no known one.
    void check_keys(const Json& object, const std::string& path, const Names& known,
                    std::string_view advice) {
        for (auto member = object.begin(); member != object.end(); ++member) {
            const std::string& key = member.key();
            if (!contains(known, key)) {
                const bool resembles = advice.empty() || !nearest(key, known).empty();
                fault(child(path, key), fmt::format("unknown key {}{}", quote(key),
                                                    resembles ? suggest(key, known) : advice));
            }
        }
    }

    void each_member(const Json& root, const char* key, MemberReader read) {
        const auto found = root.find(key);
        if (found != root.end() && has_shape(found->is_object(), *found, key, "an object")) {
            for (auto member = found->begin(); member != found->end(); ++member) {
                (this->*read)(member.key(), *member, child(key, member.key()));
            }
        }
    }

    bool check_version(const Json& root) {
        const auto version = root.find("version");
        if (version == root.end()) {
            fault("", fmt::format(R"(the graph needs "version": {})", graph_format_version));
        } else if (version->is_number() && version->get<double>() > graph_format_version) {
            fault("version", fmt::format("this is a graph of version {}, and this Lightflow reads "
                                         "up to version {}; it needs a newer release",
                                         excerpt(*version), graph_format_version));
            return false;
        } else {
            has_shape(*version == graph_format_version, *version, "version", "the number 1");
        }
        return true;
    }

    void read_parameter(const std::string& name, const Json& value, const std::string& path) {
        if (name.empty() || name.find_first_of(".=$") != std::string::npos) {
            fault(path, "a parameter's name may not be empty or hold any of .=$");
        }
        GraphParameter parameter{name, {.name = name}, document_.place(path), folder_};
        if (value.is_object()) {
            check_keys(
                value, path,
                {"type", "help", "unit", "default", "required", "minimum", "maximum", "choices"},
                R"(; a parameter's value goes under "default")");
            try {
                parameter.declaration = parse_parameter(name, value);
            } catch (const Error& error) {
                fault(path, error.what());
            }
        } else if (!value.is_null()) {
            parameter.declaration.default_value = share(value);
        }
        if (name == out_parameter) {
            parameter.declaration.type = ValueType::path;
            if (loader_.is_bundled(folder_ / graph_.path.filename())) {
                parameter.base = std::filesystem::current_path();
            }
        }
        graph_.parameters.push_back(std::move(parameter));
    }

    void check_node_name(const std::string& name, const std::string& path) {
        if (name.empty() || trim(name) != name || name.find_first_of("=>") != std::string::npos) {
            fault(path, "a node's name may not be empty, hold = or >, or start or end in a space");
        }
        for (const NodeEntry& other : graph_.nodes) {
            if (name.starts_with(other.name + ".") || other.name.starts_with(name + ".")) {
                fault(path, "an edge could not tell this node from a port of " + quote(other.name));
            }
        }
    }

    void read_node(const std::string& name, const Json& value, const std::string& path) {
        NodeEntry node{name, document_.place(path)};
        if (!loader_.admit_node(node.place)) {
            return;
        }
        check_node_name(name, path);
        if (has_shape(value.is_object(), value, path, R"(an object with a "type")")) {
            check_keys(value, path, {"type", "graph", "parameters", "inherit", "description"},
                       R"(; a node's parameters go under "parameters")");
            read_arguments(node, value, child(path, "parameters"));
            node.type = text_at(value, path, "type");
            const std::string included = text_at(value, path, "graph");
            if (node.type.empty() == included.empty()) {
                fault(path, R"(a node needs either a "type" or a "graph")");
            } else if (!included.empty()) {
                node.graph = loader_.load(included, graph_.path, node.place);
            }
            read_inherit(node, value, child(path, "inherit"));
        }
        graph_.nodes.push_back(std::move(node));
    }

    void read_arguments(NodeEntry& node, const Json& fields, const std::string& path) {
        const auto given = fields.find("parameters");
        if (given == fields.end() || !has_shape(given->is_object(), *given, path, "an object")) {
            return;
        }
        for (auto member = given->begin(); member != given->end(); ++member) {
            Argument argument{member.key(),
                              {nullptr, document_.place(child(path, member.key())), folder_}};
            const std::string text = member->is_string() ? member->get<std::string>() : "";
            if (text.starts_with("$$")) {
                argument.value.json = share(text.substr(1));
            } else if (text.starts_with('$')) {
                argument.reference = text.substr(1);
            } else if (!member->is_null()) {
                argument.value.json = share(*member);
            }
            node.arguments.push_back(std::move(argument));
        }
    }

    /// Passes on each parameter of an included graph that the node leaves out, declaring it here.
    void read_inherit(NodeEntry& node, const Json& fields, const std::string& path) {
        const auto inherit = fields.find("inherit");
        if (inherit == fields.end() ||
            !has_shape(inherit->is_boolean(), *inherit, path, "true or false")) {
            return;
        }
        if (!node.type.empty()) {
            fault(path, R"(only a node with a "graph" can inherit)");
        }
        if (!node.graph || !inherit->get<bool>()) {
            return;
        }
        for (const GraphParameter& parameter : node.graph->parameters) {
            if (find_named(node.arguments, parameter.name) == nullptr) {
                node.arguments.push_back({parameter.name, {.place = node.place}, parameter.name});
                if (find_named(graph_.parameters, parameter.name) == nullptr) {
                    graph_.parameters.push_back(parameter);
                }
            }
        }
    }

    /// The strings of a list; none if it is anything else.
    static Names strings_in(const Json& list) {
        Names strings;
        for (const Json& element : list) {
            if (!list.is_array() || !element.is_string()) {
                return {};
            }
            strings.push_back(element.get<std::string>());
        }
        return strings;
    }

    void read_input(const std::string& name, const Json& value, const std::string& path) {
        const Names targets = strings_in(value.is_array() ? value : Json::array({value}));
        has_shape(!targets.empty(), value, path, R"("node.port" or a list of them)");
        graph_.inputs.push_back({name, targets, document_.place(path)});
    }

    void read_output(const std::string& name, const Json& value, const std::string& path) {
        has_shape(value.is_string(), value, path, R"("node.port")");
        graph_.outputs.push_back({name, strings_in(Json::array({value})), document_.place(path)});
    }

    void read_edges(const Json& root) {
        const auto edges = root.find("edges");
        if (edges != root.end() && has_shape(edges->is_array(), *edges, "edges", "a list")) {
            for (std::size_t i = 0; i < edges->size() && !loader_.over_limit(); ++i) {
                read_chain((*edges)[i], fmt::format("edges[{}]", i));
            }
        }
    }

    void read_chain(const Json& value, const std::string& path) {
        Names ends = value.is_string() ? split(value.get<std::string>(), "->") : strings_in(value);
        if (value.is_object()) {
            check_keys(value, path, {"from", "to"}, "");
            ends = {text_at(value, path, "from"), text_at(value, path, "to")};
        }
        for (std::string& end : ends) {
            end = std::string(trim(end));
        }
        if (!has_shape(ends.size() > 1 && !contains(ends, ""), value, path, R"("from -> to")")) {
            return;
        }
        const Place place = document_.place(path);
        for (std::size_t i = 1; i < ends.size() && loader_.admit_edge(place); ++i) {
            graph_.edges.push_back({{ends[i - 1], i > 1}, {ends[i], i + 1 < ends.size()}, place});
        }
    }

    const Document& document_;
    Path folder_;
    GraphLoader& loader_;
    Faults& faults_;
    GraphFile graph_;
};

/// A file beside `from` wins over a bundled graph. A folder, as of results, does not.
Path GraphLoader::locate(const std::string& name, const Path& from) const {
    std::error_code error;
    Path file = from.parent_path() / name;
    if (exists(file, error) && !is_directory(file, error)) {
        return file;
    }
    const Names bundled = stems_in(bundled_folder_, ".json");
    if (contains(bundled, name)) {
        return bundled_folder_ / (name + ".json");
    }
    Names known = bundled;
    for (const std::string& stem : stems_in(from.parent_path() / ".", ".json")) {
        known.push_back(stem + ".json");
    }
    throw Error(fmt::format("{} is neither a graph file nor a bundled graph{}", quote(name),
                            suggest(name, nearest(name, known).empty() ? bundled : known)));
}

void GraphLoader::check_include(const Path& file) const {
    for (const Path& open : open_files_) {
        if (std::error_code error; equivalent(open, file, error)) {
            throw Error(fmt::format("the graph includes itself: {} -> {}",
                                    join({open_files_.begin(), open_files_.end()}, " -> "),
                                    file.native()));
        }
    }
    if (open_files_.size() > limits::include_depth) {
        throw Error(fmt::format("over the limit of {} levels of includes", limits::include_depth));
    }
}

std::shared_ptr<const GraphFile> GraphLoader::load(const std::string& name, const Path& from,
                                                   const Place& place) {
    if (!open_files_.empty() && !admit(includes_, limits::includes, "includes", place)) {
        return nullptr;
    }
    Place at = place;
    Path file;
    Document document;
    try {
        file = locate(name, from);
        check_include(file);
        at = {file};
        document = parse_document(decode_text(read_file(file, limits::file_bytes)), file, faults_,
                                  record_key);
    } catch (const Error& error) {
        faults_.add(at, error.what());
    }
    if (!document.root) {
        return nullptr;
    }
    open_files_.push_back(file);
    auto graph = GraphParser(document, file, *this, faults_).parse();
    open_files_.pop_back();
    return graph;
}

} // namespace

std::shared_ptr<const GraphFile> read_graph(const std::string& name, const Path& bundled_folder,
                                            Faults& faults) {
    GraphLoader loader(bundled_folder, faults);
    const auto graph = loader.load(name, {}, {"lightflow"});
    return loader.over_limit() ? nullptr : graph;
}

} // namespace lightflow
