from pydantic import BaseModel, Field

from muhur_oracle.rules.input_warnings import InputWarning


class Warned(BaseModel):
    warnings: list[InputWarning] = Field(description="The values that were taken but could not be used.")
