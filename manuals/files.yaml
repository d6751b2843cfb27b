# Searches the folder where the bridge runs, and nothing outside it. Needs bash, grep and find.
utcp_version: 1.1.0
manual_version: 1.0.0

tools:
  - name: search
    description: >-
      Search the text of files with a regular expression, as grep does. Gives path:line:text for each match.
      Skips binary files, hidden files and node_modules.
    tags: [files, search]
    annotations: &reads { readOnlyHint: true, openWorldHint: false }
    inputs:
      type: object
      properties:
        pattern: { type: string, minLength: 1, description: "An extended regular expression, such as TODO|FIXME." }
        folder: &folder { type: string, default: ., description: A folder inside the working folder. }
        name: &name { type: string, default: "*", description: "Only files whose name fits this glob, such as *.ts." }
        limit: &limit { type: integer, minimum: 1, maximum: 5000, default: 100, description: The most lines to give. }
      required: [pattern]
    tool_call_template:
      call_template_type: cli
      output_format: text
      commands:
        # Resolves the folder, links included, to a path that starts with "./" and so is never an option.
        - &enter
          command: |
            root=$(pwd -P)
            folder=$(CDPATH= cd -P -- UTCP_ARG_folder_UTCP_END && pwd -P) || exit 1
            case "$folder/" in
              "${root%/}"/*) folder=.${folder#"${root%/}"} ;;
              *) echo "The folder must be inside $root." >&2; exit 1 ;;
            esac
            case "$folder" in
              */.*) echo "The folder must be inside $root, and not hidden." >&2; exit 1 ;;
            esac
        - command: |
            find "$folder" -mindepth 1 \( -name '.*' -o -name node_modules \) -prune \
              -o -type f -name UTCP_ARG_name_UTCP_END -exec grep -HnIE -e UTCP_ARG_pattern_UTCP_END {} + |
              head -n UTCP_ARG_limit_UTCP_END | cut -c 3-400

  - name: find
    description: List the files whose name fits a glob. Skips hidden files and node_modules.
    tags: [files, search]
    annotations: *reads
    inputs:
      type: object
      properties: { name: *name, folder: *folder, limit: *limit }
    tool_call_template:
      call_template_type: cli
      output_format: text
      commands:
        - *enter
        - command: |
            find "$folder" -mindepth 1 \( -name '.*' -o -name node_modules \) -prune \
              -o -type f -name UTCP_ARG_name_UTCP_END -print |
              sort | head -n UTCP_ARG_limit_UTCP_END | cut -c 3-
