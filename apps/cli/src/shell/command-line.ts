/** A command as this user would type it: through npx in a checkout, and directly once installed. */
export function commandLine(args: string): string {
  return `${process.env.npm_command ? 'npx ' : ''}floorkeeper ${args}`;
}
