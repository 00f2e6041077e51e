import { type Command, Option } from 'commander';
import { flag, flagOf, type SettingTable, variableOf } from '#settings';

/** Gives a command a flag for each setting. The values are read and checked by #settings. */
export function addSettingOptions(command: Command, table: SettingTable): Command {
  for (const [name, setting] of Object.entries(table)) {
    const value = setting.parse === flag ? '[true|false]' : '<value>';
    const fallback = setting.default === undefined ? '' : `, default ${setting.default}`;
    command.addOption(
      new Option(`${flagOf(name)} ${value}`, `${setting.help} (${variableOf(name)}${fallback})`),
    );
  }
  return command;
}
